package git

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
)

// Site is a repository on disk, and how the git program runs there.
type Site struct {
	Options
	Layout
	Program string // "" if there is none
	Trusted bool   // git runs there whoever owns it
	Scratch bool   // it is ours, and holds a part of a remote's objects
}

// Access is all that is needed to reach another repository.
type Access struct {
	Site
	Config Config

	Address string        // as the user gave it, less any password
	URL     string        // the same after url.*.insteadOf; a folder is an absolute path
	Login   *url.Userinfo // the user and password that were in either
	Name    string        // of the remote in Config, if it is one
}

// IsURL reports whether an address is a URL or has the form host:path, rather than being a local path.
func IsURL(address string) bool {
	host, _, ok := strings.Cut(address, ":")
	return ok && len(host) > 1 && !strings.ContainsAny(host, `/\`)
}

// To returns the access to an address. A relative path starts from the folder from.
func (a Access) To(address, from string) (Access, error) {
	if strings.HasPrefix(address, "-") || strings.ContainsAny(address, "\r\n\x00") {
		return a, fmt.Errorf("%q is not the address of a repository", WithoutPasswords(address))
	}
	a.Login, a.Name = nil, ""
	a.Address = a.takeLogin(address)
	a.URL = a.Expand(a.takeLogin(a.Config.InsteadOf(a.Address)))
	if !IsURL(a.URL) && !filepath.IsAbs(a.URL) {
		var err error
		a.URL, err = filepath.Abs(filepath.Join(from, a.URL))
		a.Address = a.URL
		return a, err
	}
	return a, nil
}

// takeLogin moves a password, or a token that is written as the user, out of a web address.
func (a *Access) takeLogin(address string) string {
	const shortestToken = 20
	u, err := url.Parse(address)
	if err != nil || u.User == nil || WebOrigin(address) == "" {
		return address
	}
	if _, ok := u.User.Password(); !ok && len(u.User.Username()) < shortestToken {
		return address
	}
	a.Login, u.User = u.User, nil
	return u.String()
}

// Authorization returns the header's value that we ourselves have for a web address, or "":
// the login for the repository's own server, else the token for its.
func (a Access) Authorization(address string) string {
	switch origin := WebOrigin(address); {
	case origin != "" && a.Login != nil && origin == WebOrigin(a.URL):
		password, _ := a.Login.Password()
		return Basic(a.Login.Username(), password)
	case origin != "" && a.Token != "" && origin == WebOrigin(a.Server):
		return Basic("x-access-token", a.Token)
	}
	return ""
}

// Basic returns an Authorization header's value.
func Basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

// WebOrigin returns "scheme://host/" for an HTTP or HTTPS address, else "".
func WebOrigin(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return ""
	}
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme]) + "/"
}

// String returns the address in a form that is safe to print.
func (a Access) String() string { return WithoutPasswords(a.Address) }

// Folder returns the repository's folder if it is on this machine, else "".
func (a Access) Folder() string {
	if !IsURL(a.URL) {
		return a.URL
	}
	path, ok := strings.CutPrefix(a.URL, "file://")
	if !ok {
		return ""
	}
	if unescaped, err := url.PathUnescape(strings.TrimPrefix(path, "localhost")); err == nil {
		path = unescaped
	}
	if rest := strings.TrimPrefix(path, "/"); filepath.VolumeName(rest) != "" {
		path = rest
	}
	return filepath.FromSlash(path)
}

var userInfo = regexp.MustCompile(`(?i)(https?://)[^/\s]*@`)

// WithoutPasswords removes the user and password from each web address in a text.
func WithoutPasswords(text string) string { return userInfo.ReplaceAllString(text, "$1") }

// Redact removes our secrets from what a program or a server said.
func (a Access) Redact(text string) string {
	password, _ := a.Login.Password()
	for _, secret := range []string{strings.TrimPrefix(a.Authorization(a.URL), "Basic "), a.Token, cmp.Or(password, a.Login.Username())} {
		if len(secret) >= 6 { // A shorter one would blank out ordinary words.
			text = strings.ReplaceAll(text, secret, "***")
		}
	}
	return WithoutPasswords(text)
}

// Home returns the user's folder.
func (o Options) Home() string { return cmp.Or(o.Env.Get("HOME"), o.Env.Get("USERPROFILE")) }

// Expand replaces a leading ~/ in a path of Git's settings.
func (o Options) Expand(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		return filepath.ToSlash(o.Home()) + "/" + rest
	}
	return path
}
