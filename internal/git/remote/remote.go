// Package remote reads a repository on a server as if it were on disk, and pushes to it.
//
// Nothing is fetched before it is asked for. The objects that come go to a scratch repository.
package remote

import (
	"context"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
	"github.com/org/gto-action/internal/git/program"
)

// Repo implements git.Repo.
type Repo struct {
	*git.Graph
	*local.Repo // the scratch one

	access    git.Access
	transport git.Transport
	// source returns the repository that has what some new tags need.
	source func(context.Context, []git.Change) (*local.Repo, error)

	refs   []git.Ref
	listed []string // the prefixes that refs has all of

	filters  []string        // that the server has not refused, the strongest first
	commits  []string        // the tags and commits that were fetched with a filter
	deepened map[string]bool // those of them that came with their history
	wholes   []*local.Repo
}

// Open returns the repository at a URL, or at a path from the working directory.
func Open(ctx context.Context, address string, opts git.Options) (*Repo, error) {
	cache, err := local.Scratch(git.Site{Options: opts, Program: program.Find(ctx, opts)}, false)
	if err != nil {
		return nil, err
	}
	a := git.Access{Site: cache.Site}
	// The user may include a file of settings by a remote's address.
	if a.Config, err = cache.Config(ctx, git.Setting{Key: "remote.gto-remote.url", Value: git.WithoutPasswords(address)}); err == nil {
		a, err = a.To(address, ".")
	}
	if err != nil {
		cache.Close()
		return nil, err
	}
	return newRepo(a, cache), nil
}

// Beside returns a remote of a repository on disk. What that has is not fetched, and a push takes its objects from there.
func Beside(home *local.Repo, a git.Access) (*Repo, error) {
	cache, err := local.Scratch(home.Site, home.SHA256())
	if err != nil {
		return nil, err
	}
	cache.Borrow(home.Site.Layout)
	r := newRepo(a, cache)
	r.source = func(context.Context, []git.Change) (*local.Repo, error) { return home, nil }
	return r, nil
}

func newRepo(a git.Access, cache *local.Repo) *Repo {
	r := &Repo{Repo: cache, access: a, filters: []string{git.NoTrees, git.NoBlobs}, deepened: map[string]bool{}}
	r.Graph, r.transport = git.NewGraph(r, r), r.choose()
	r.source = func(context.Context, []git.Change) (*local.Repo, error) { return cache, nil }
	return r
}

// Origin implements git.Repo.
func (r *Repo) Origin(context.Context) (git.Repo, error) { return r, nil }

// Access implements git.Repo.
func (r *Repo) Access(context.Context) (git.Access, error) { return r.access, nil }

func (r *Repo) String() string { return r.access.String() }

// Peer implements git.Repo.
func (r *Repo) Peer(_ context.Context, address string) (git.Repo, error) {
	a, err := r.access.To(address, ".")
	if err != nil {
		return nil, err
	}
	peer, err := Beside(r.Repo, a)
	if err != nil {
		return nil, err
	}
	peer.source = func(ctx context.Context, changes []git.Change) (*local.Repo, error) {
		return r.whole(ctx, git.Created(changes), false)
	}
	return peer, nil
}

// Close implements git.Repo.
func (r *Repo) Close() {
	r.transport.Close()
	for _, scratch := range append([]*local.Repo{r.Repo}, r.wholes...) {
		scratch.Close()
	}
}

// Refresh implements git.Repo.
func (r *Repo) Refresh() { r.refs, r.listed = nil, nil }

// Refs implements git.Source. A ref that has been listed keeps its value, so that all answers come from one view.
func (r *Repo) Refs(ctx context.Context, prefixes ...string) ([]git.Ref, error) {
	// HEAD comes along, since nearly every question goes on to the default branch's settings.
	wanted := slices.DeleteFunc(git.Unique(append([]string{git.Head}, prefixes...)), func(p string) bool { return git.HasPrefix(p, r.listed) })
	if len(wanted) == 0 {
		return git.Among(r.refs, prefixes...), nil
	}
	var l git.Listing
	err := r.read(ctx, r.listLimit(), func(ctx context.Context, t git.Transport) (err error) {
		l, err = t.List(ctx, wanted)
		return err
	})
	if err == nil && l.SHA256 != r.SHA256() && (l.SHA256 || len(l.Refs) > 0) {
		err = r.SetSHA256(l.SHA256)
	}
	if err != nil {
		return nil, err
	}
	if l.All {
		wanted = append(wanted, git.BranchPrefix, git.TagPrefix)
	}
	r.refs = append(r.refs, slices.DeleteFunc(l.Refs, func(ref git.Ref) bool {
		return !git.HasPrefix(ref.Name, wanted) || git.HasPrefix(ref.Name, r.listed)
	})...)
	r.listed = append(r.listed, wanted...)
	return git.Among(r.refs, prefixes...), nil
}
