package storage

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/environ"
)

type webServer struct {
	client *http.Client
	url    string
	header http.Header
}

func openWeb(_ context.Context, s settings) (Store, error) {
	w := &webServer{url: s.keys["url"], header: http.Header{}}
	password, hasPassword := s.keys["password"]
	switch request := (http.Request{Header: w.header}); {
	case s.keys["auth"] == "":
		if address, err := url.Parse(w.url); err == nil && address.User == nil {
			if user, password, ok := Netrc(s.Env, address.Hostname()); ok {
				request.SetBasicAuth(user, password)
			}
		}
	case !s.is("auth", "basic") && !s.is("auth", "custom"):
		return nil, Unsupported(fmt.Sprintf("auth = %s is not done here", s.keys["auth"]))
	case !hasPassword && s.is("ask_password", "true"):
		return nil, Unsupported("it asks for its password")
	case hasPassword && s.is("auth", "basic") && s.keys["user"] != "":
		request.SetBasicAuth(latin1(s.keys["user"]), latin1(password))
	case hasPassword && s.is("auth", "custom") && s.keys["custom_auth_header"] != "":
		w.header.Set(s.keys["custom_auth_header"], password)
	default:
		return nil, fmt.Errorf("%w: auth = %s needs a password, and a user or custom_auth_header; set them with dvc remote modify --local", download.ErrNoCredentials, s.keys["auth"])
	}
	var err error
	if w.client, err = s.client(""); err == nil {
		w.client.Jar, err = cookiejar.New(nil) // A gateway may set one and redirect.
	}
	return w, err
}

// latin1 encodes a login as DVC does, if it can be.
func latin1(text string) string {
	var encoded []byte
	for _, r := range text {
		if encoded = append(encoded, byte(r)); r > 0xff {
			return text
		}
	}
	return string(encoded)
}

func (w *webServer) Open(ctx context.Context, o Object, span download.Span) (*download.Body, error) {
	address := w.url
	if o.Key != "" {
		address = strings.TrimRight(address, "/") + "/" + escape(o.Key)
	}
	request, err := newRequest(ctx, address, span)
	if err != nil {
		return nil, err
	}
	for name, values := range w.header {
		request.Header[name] = values
	}
	body, err := download.Fetch(w.client, request)
	if len(w.header) == 0 && request.URL.User == nil {
		err = download.Anonymous(err, "set the remote's auth, user and password with dvc remote modify --local")
	}
	return body, err
}

// Netrc returns the login for a host from the user's .netrc file.
func Netrc(env environ.Env, host string) (user, password string, found bool) {
	text, err := os.ReadFile(cmp.Or(env.Get("NETRC"), filepath.Join(settings{Options: Options{Env: env}}.home(), ".netrc")))
	if err != nil {
		return "", "", false
	}
	var words []string
	for line := range strings.Lines(string(text)) {
		if !strings.HasPrefix(strings.TrimSpace(line), "#") {
			words = append(words, strings.Fields(line)...)
		}
	}
	for i := 0; i+1 < len(words); i += 2 {
		switch key, value := words[i], strings.Trim(words[i+1], `"`); {
		case (key == "machine" || key == "default") && found:
			return user, password, true
		case key == "default": // It alone has no value.
			found, i = true, i-1
		case key == "machine":
			found = strings.EqualFold(value, host)
		case key == "login" && found:
			user = value
		case key == "password" && found:
			password = value
		}
	}
	return user, password, found
}
