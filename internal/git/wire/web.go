package wire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/web"
)

// Web makes requests as Git would: with its settings for an address, and with exactly one set of credentials.
type Web struct {
	http.RoundTripper
	access git.Access
	turn   int               // which of an address's logins is in use
	helped map[string]string // by origin, the header that a credential helper's answer makes
}

// NewWeb returns a client with the proxy and the authorities that Git has for an address.
func NewWeb(a git.Access, address string) (*Web, error) {
	c := a.Config.For("http", address)
	s := web.Settings{Env: a.Env, Proxy: c.Get("proxy"), CAFile: cmp.Or(a.Env.Get("GIT_SSL_CAINFO"), a.Expand(c.Get("sslcainfo"))),
		Insecure: a.Env.Get("GIT_SSL_NO_VERIFY") != "" || c.All("sslverify") != nil && !c.Enabled("sslverify")}
	if c.All("proxy") != nil && s.Proxy == "" {
		s.Env = s.Env.With("no_proxy=*")
	}
	transport, err := web.NewTransport(s)
	return &Web{RoundTripper: transport, access: a, helped: map[string]string{}}, err
}

// headers returns the user's own for an address, with the login whose turn it is, and whether there is another.
// The order is our password or token, the header that a checkout left, and then what a helper gave or nothing.
func (w *Web) headers(address string) (header http.Header, more bool) {
	header = http.Header{}
	for _, line := range w.access.Config.For("http", address).All("extraheader") {
		if name, value, ok := strings.Cut(line, ":"); ok {
			header.Set(strings.TrimSpace(name), strings.TrimSpace(value))
		} else if line == "" {
			clear(header)
		}
	}
	logins := slices.DeleteFunc([]string{w.access.Authorization(address), header.Get("Authorization")}, func(s string) bool { return s == "" })
	logins = append(slices.Compact(logins), w.helped[git.WebOrigin(address)])
	if header.Del("Authorization"); logins[min(w.turn, len(logins)-1)] != "" {
		header.Set("Authorization", logins[min(w.turn, len(logins)-1)])
	}
	return header, w.turn < len(logins)-1
}

// HasLogin reports whether there are any credentials for an address.
func (w *Web) HasLogin(address string) bool {
	header, _ := (&Web{access: w.access, helped: w.helped}).headers(address)
	return header.Get("Authorization") != ""
}

// Do posts a body, or with none gets the address, and returns a reply that is a success. It follows a
// redirect to another origin only if it sent no credentials, and never from HTTPS to HTTP.
func (w *Web) Do(ctx context.Context, address string, own http.Header, body *io.SectionReader) (*http.Response, error) {
	var refusal error // the first, which is about the credentials that the user meant
	credential := ""  // what the helpers said, until the server has judged it
	for range 20 {
		header, more := w.headers(address)
		maps.Copy(header, own)
		response, err := w.send(ctx, address, header, body)
		if err != nil {
			return nil, err
		}
		if err = web.Check(response); err == nil {
			w.judge(ctx, "approve", credential)
			return response, nil
		}
		err = w.explain(err, response)
		code, origin := response.StatusCode, git.WebOrigin(address)
		if next, bad := response.Location(); code/100 == 3 && bad == nil {
			other := git.WebOrigin(next.String())
			if next.User = nil; other == origin || other != "" && header.Get("Authorization") == "" && (next.Scheme == "https" || strings.HasPrefix(origin, "http:")) {
				address = next.String()
				continue
			}
			err = git.Typed(fmt.Sprintf("the server redirects to %s, where our credentials do not follow", other), err, git.ErrDenied)
		}
		refusal = cmp.Or(refusal, err)
		switch {
		case !errors.Is(err, git.ErrDenied):
			return nil, err
		case w.access.Login != nil && w.access.Authorization(address) != "":
			return nil, refusal
		case more:
			w.turn++
		case code == http.StatusUnauthorized && w.helped[origin] == "":
			if credential, err = w.askHelpers(ctx, address, response.Header.Values("WWW-Authenticate")); err != nil {
				return nil, git.Typed(refusal.Error(), refusal, err)
			}
		case code == http.StatusUnauthorized:
			w.judge(ctx, "reject", credential)
			fallthrough
		default:
			return nil, refusal
		}
	}
	return nil, errors.New("the server redirects in a loop")
}

func (w *Web) send(ctx context.Context, address string, header http.Header, body *io.SectionReader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, errors.New("that is not a valid address")
	}
	if request.Header = header; body != nil {
		request.Method, request.ContentLength = http.MethodPost, body.Size()
		request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(body, 0, body.Size())), nil }
		request.Body, _ = request.GetBody()
	}
	if w.access.Trace != nil {
		fmt.Fprintln(w.access.Trace, "+", request.Method, git.WithoutPasswords(address))
	}
	response, err := w.RoundTrip(request)
	if err == nil {
		response.Request = request
	}
	return response, err
}

// explain gives a failure its type, and adds what the server says in plain text, as Git would show it.
func (w *Web) explain(err error, response *http.Response) error {
	defer web.Discard(response.Body)
	text := err.Error()
	if kind := response.Header.Get("Content-Type"); (strings.HasPrefix(kind, "text/plain") || strings.Contains(kind, "git-lfs+json")) && response.Header.Get("Content-Encoding") == "" {
		if said, _ := io.ReadAll(io.LimitReader(response.Body, 300)); len(said) > 1 {
			text += ": " + w.access.Redact(strings.Join(strings.Fields(string(said)), " "))
		}
	}
	// Servers answer "not found" for a repository that the caller may not see.
	switch status, _ := err.(*web.StatusError); { //nolint:errorlint // A passing fault must not match.
	case status == nil:
	case status.Code == http.StatusProxyAuthRequired:
		return git.Typed(text, err, web.ErrProxy)
	case slices.Contains([]int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound}, status.Code):
		return git.Typed(text, err, git.ErrDenied)
	}
	return git.Typed(text, err)
}

// askHelpers gets a password as Git would, which on a terminal may be from the user.
func (w *Web) askHelpers(ctx context.Context, address string, challenges []string) (credential string, err error) {
	schemes := strings.ToLower(strings.Join(challenges, " "))
	machines, _ := os.ReadFile(filepath.Join(w.access.Home(), ".netrc"))
	if len(machines) == 0 {
		machines, _ = os.ReadFile(filepath.Join(w.access.Home(), "_netrc"))
	}
	u, _ := url.Parse(address) // It has been sent to.
	if strings.Contains(schemes, "negotiate") || strings.Contains(schemes, "ntlm") || strings.Contains(schemes, "digest ") ||
		slices.ContainsFunc(strings.Fields(string(machines)), func(word string) bool { return word == u.Hostname() || word == "default" }) {
		return "", git.ErrNeedsProgram
	}
	if git.WebOrigin(address) == git.WebOrigin(w.access.URL) {
		address = w.access.URL // The helpers may know the user in it, and the repository's path.
	}
	description := "url=" + address + "\n"
	for _, challenge := range challenges {
		description += "wwwauth[]=" + challenge + "\n"
	}
	if credential, err = program.Credential(ctx, w.access, "fill", description); err != nil {
		return "", git.ErrDenied
	}
	field := func(name string) string {
		_, rest, _ := strings.Cut("\n"+credential, "\n"+name+"=")
		value, _, _ := strings.Cut(rest, "\n")
		return value
	}
	w.helped[git.WebOrigin(address)] = git.Basic(field("username"), field("password"))
	return credential, nil
}

// judge tells the helpers whether to keep their answer. The request stands or falls without them.
func (w *Web) judge(ctx context.Context, verdict, credential string) {
	if credential != "" {
		_, _ = program.Credential(ctx, w.access, verdict, credential)
	}
}
