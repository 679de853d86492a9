// Package clone is a repository of the user's, joined to its remotes.
package clone

import (
	"cmp"
	"context"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/git/remote"
)

// Repo implements git.Repo.
type Repo struct {
	*git.Graph
	*local.Repo
	// Fallback is the origin's address if the repository has none. Its configuration is not changed.
	Fallback string

	remotes map[string]*remote.Repo
}

// Open finds the repository that contains dir. If there is none, the error matches git.ErrNoRepository.
func Open(ctx context.Context, dir string, opts git.Options) (*Repo, error) {
	disk, err := local.Open(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	r := &Repo{Repo: disk, remotes: map[string]*remote.Repo{}}
	r.Graph = git.NewGraph(r, r)
	return r, nil
}

// Close implements git.Repo.
func (r *Repo) Close() {
	for _, other := range r.remotes {
		other.Close()
	}
	r.Repo.Close()
}

func (r *Repo) String() string { return cmp.Or(r.Site.WorkTree, r.Site.GitDir) }

// Refresh implements git.Repo. Refs on disk are read each time.
func (r *Repo) Refresh() {}

// Access implements git.Repo.
func (r *Repo) Access(ctx context.Context) (git.Access, error) { return r.access(ctx, "origin") }

func (r *Repo) access(ctx context.Context, name string) (a git.Access, err error) {
	a.Site = r.Site
	if a.Config, err = r.Config(ctx); err != nil {
		return a, err
	}
	// Of several URLs, Git fetches from the first.
	switch addresses := a.Config.All("remote." + name + ".url"); {
	case len(addresses) > 0:
		a, err = a.To(addresses[0], r.String())
		a.Name = name
		return a, err
	case r.Fallback != "":
		return a.To(r.Fallback, r.String())
	}
	return a, git.ErrNoOrigin
}

func (r *Repo) remote(ctx context.Context, name string) (*remote.Repo, error) {
	if r.remotes[name] == nil {
		a, err := r.access(ctx, name)
		if err != nil {
			return nil, err
		}
		other, err := remote.Beside(r.Repo, a)
		if err != nil {
			return nil, err
		}
		r.remotes[name] = other
	}
	return r.remotes[name], nil
}

// Origin implements git.Repo.
func (r *Repo) Origin(ctx context.Context) (git.Repo, error) {
	origin, err := r.remote(ctx, "origin")
	if err != nil {
		return nil, err
	}
	return origin, nil
}

// Peer implements git.Repo.
func (r *Repo) Peer(ctx context.Context, address string) (git.Repo, error) {
	c, err := r.Config(ctx)
	if err != nil {
		return nil, err
	}
	a, err := git.Access{Site: r.Site, Config: c}.To(address, ".")
	if err != nil {
		return nil, err
	}
	peer, err := remote.Beside(r.Repo, a)
	if err != nil {
		return nil, err
	}
	return peer, nil
}

// Guess implements git.Source.
func (r *Repo) Guess(ctx context.Context, rev string) (string, error) {
	if digits := git.Abbreviation(rev); digits != "" {
		return r.Expand(digits), nil
	} else if rev == "" || strings.ContainsAny(rev, "\r\n\x00") {
		return "", nil
	}
	return program.Resolve(ctx, r.Site, rev), ctx.Err()
}

// Deepen implements git.Source. A shallow clone stays as the user made it.
func (r *Repo) Deepen(context.Context, []string, []string) error { return nil }

// Obtain implements git.Source. Only a partial clone gets objects, from the remote that promised them.
func (r *Repo) Obtain(ctx context.Context, ids []string, kind git.Kind) error {
	if kind != git.KindTree && kind != git.KindBlob || !r.Lazy() {
		return nil
	}
	if ids = r.Missing(ids); len(ids) == 0 {
		return nil
	}
	c, err := r.Config(ctx)
	if err != nil {
		return err
	}
	name := cmp.Or(c.Get("extensions.partialclone"), "origin")
	for _, s := range c.Under("remote.") {
		if other, ok := strings.CutSuffix(s.Key[len("remote."):], ".promisor"); ok && c.Enabled(s.Key) && !c.Enabled("remote."+name+".promisor") {
			name = other
		}
	}
	promisor, err := r.remote(ctx, name)
	if err != nil {
		return err
	}
	return promisor.Fetch(ctx, git.Want{Into: r.Site, Promisor: true, IDs: ids, Filter: git.NoBlobs})
}
