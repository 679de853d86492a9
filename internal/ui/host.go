package ui

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
)

// host is where the repository lives. Each field is put together from an address's harmless parts.
type host struct {
	Title   string
	Home    string // its page, or ""
	commits string // what precedes a hash in the address of a commit's page, or ""
	Option  string // what a command needs to find the repository
	access  git.Access
}

func hostOf(ctx context.Context, from *Source) host {
	a, _ := from.Repo.Access(ctx) // With no origin there are no links.
	h := host{Title: strings.TrimSuffix(filepath.Base(from.Repo.String()), ".git"), access: a}
	address := a.URL
	if git.WebOrigin(a.Address) != "" {
		address = a.Address
	}
	if machine, rest, _ := strings.Cut(address, ":"); git.IsURL(address) && !strings.HasPrefix(rest, "//") {
		address = "ssh://" + machine + "/" + strings.TrimPrefix(rest, "/")
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return h
	}
	name := strings.TrimSuffix(strings.Trim(u.Path, "/"), ".git")
	h.Title = path.Join(path.Base(path.Dir(name)), path.Base(name))
	page := url.URL{Scheme: u.Scheme, Host: u.Host, Path: "/" + name}
	if git.WebOrigin(address) == "" {
		page.Scheme, page.Host = "https", strings.TrimPrefix(strings.TrimPrefix(u.Hostname(), "ssh."), "altssh.")
		if parts := strings.Split(name, "/"); page.Host == "dev.azure.com" && len(parts) == 4 {
			page.Path = path.Join("/", parts[1], parts[2], "_git", parts[3])
		}
	}
	if from.Remote {
		bare := url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}
		if u.Scheme == "ssh" && u.User.Username() != "" {
			bare.User = url.User(u.User.Username())
		}
		if h.Option = bare.String(); !strings.Contains(a.URL, "://") {
			h.Option = a.URL // In the short form, a path starts from the user's folder.
		}
		h.Option = " --repo " + event.ShellQuote(h.Option)
	}
	// A name with no dot is an alias in somebody's SSH settings.
	if page.Scheme == u.Scheme || strings.Contains(page.Host, ".") {
		h.Home, h.commits = page.String(), page.String()+"/commit/"
		if page.Host == "bitbucket.org" {
			h.commits = h.Home + "/commits/"
		}
	}
	return h
}

var secrets = regexp.MustCompile(`(://)[^/\s]*@|(://[^\s?]*)\?[^\s"]*`)

// private removes the logins and queries from each address in a text.
func (h host) private(text string) string {
	return secrets.ReplaceAllString(secrets.ReplaceAllString(h.access.Redact(text), "$1$2"), "$1$2")
}

var (
	notPlain = regexp.MustCompile(`[^a-z0-9_-]+`)
	reserved = regexp.MustCompile(`^(con|prn|aux|nul|(com|lpt)[0-9])$`)
)

// slug names an artifact's files. No two are the same, even on a disk that ignores case, and Windows allows each.
func slug(name string) string {
	const longest = 60
	plain := strings.TrimLeft(notPlain.ReplaceAllString(strings.ToLower(name), "-"), "-_")
	if plain == name && len(name) <= longest && !reserved.MatchString(name) {
		return name
	}
	return fmt.Sprintf("%.*s~%.6x", longest, plain, sha256.Sum256([]byte(name)))
}
