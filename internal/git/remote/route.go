package remote

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/git/wire"
)

// This file alone chooses the way to a server.

// honoured are the http.* settings that package wire obeys, or that do not matter to it.
var honoured = []string{"extraheader", "proxy", "sslcainfo", "sslverify", "sslbackend", "schannelcheckrevoke", "postbuffer",
	"lowspeedlimit", "lowspeedtime", "version", "maxrequests", "minsessions", "receivepack", "uploadpack"}

// onlyGit reports whether the user has set something that only git would obey.
func onlyGit(a git.Access, push bool) bool {
	of := "remote." + a.Name + "."
	keys := []string{of + "uploadpack", of + "proxy", of + "vcs", "core.gitproxy"}
	variables := []string{"GIT_ALLOW_PROTOCOL", "GIT_PROXY_COMMAND", "GIT_SSL_CERT", "GIT_SSL_CAPATH", "GIT_SSL_VERSION", "GIT_SSL_CIPHER_LIST", "GIT_PROXY_SSL_CAINFO"}
	if push {
		keys = append(keys, of+"receivepack", of+"pushurl", "push.gpgsign", "push.pushoption")
	}
	return slices.ContainsFunc(a.Config, func(s git.Setting) bool {
		return slices.Contains(keys, s.Key) || strings.HasPrefix(s.Key, "protocol.") && s.Value != "always" && s.Value != "2" ||
			push && strings.HasSuffix(s.Key, ".pushinsteadof") && strings.HasPrefix(a.Address, s.Value)
	}) || slices.ContainsFunc(variables, func(name string) bool { return a.Env.Get(name) != "" }) ||
		git.WebOrigin(a.URL) != "" && slices.ContainsFunc(a.Config.For("http", a.URL), func(s git.Setting) bool { return !slices.Contains(honoured, s.Key) }) ||
		push && len(a.Config.All(of+"url")) > 1 || strings.HasSuffix(a.Folder(), ".bundle")
}

func (r *Repo) choose() git.Transport {
	switch a := r.access; {
	case a.Program != "" && onlyGit(a, false):
		return program.Transport{Access: a}
	case a.Program == "" && a.Folder() != "":
		return folder{a.Folder(), r.Repo}
	}
	return wire.New(r.access)
}

// attempt makes one request. When that turns out to need git, it and all later ones go through git.
func (r *Repo) attempt(push bool, request func(git.Transport) error) error {
	slow := program.Transport{Access: r.access}
	if push && slow.Program != "" && onlyGit(r.access, true) {
		return request(slow)
	}
	err := request(r.transport)
	if _, already := r.transport.(program.Transport); already || slow.Program == "" || !errors.Is(err, git.ErrNeedsProgram) {
		return err
	}
	r.transport.Close()
	if r.transport = slow; errors.Is(err, git.ErrFilter) {
		r.filters = nil
	}
	return request(slow)
}

// transferLimit binds an unattended fetch, however steadily the server sends.
const transferLimit = 30 * time.Minute

// listLimit binds a listing with its retries, except at a terminal, where a person may be typing a password.
func (r *Repo) listLimit() time.Duration {
	if r.access.Progress != nil {
		return 0
	}
	return max(r.access.Retry.Total, time.Minute) + 5*time.Second
}

// read makes a request, again after a passing fault and within a limit that is not 0, and says what to check if it fails.
func (r *Repo) read(ctx context.Context, limit time.Duration, request func(context.Context, git.Transport) error) error {
	bounded := ctx
	if limit > 0 {
		var cancel context.CancelFunc
		bounded, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	err := r.access.Retry.Do(bounded, func() error {
		return r.attempt(false, func(t git.Transport) error { return request(bounded, t) })
	})
	switch {
	case err == nil:
		return nil
	case errors.Is(ctx.Err(), context.Canceled):
		return ctx.Err()
	case bounded.Err() != nil:
		return fmt.Errorf("cannot fetch from %s: no answer within the time limit; check the network and the server", r)
	case errors.Is(err, git.ErrDenied) && r.access.Unattended:
		return fmt.Errorf("cannot fetch from %s: %w; check the address, and that the `token` input may read the repository (permissions: contents: read)", r, err)
	}
	return fmt.Errorf("cannot fetch from %s: %w; check the address, the network and the credentials or token", r, err)
}
