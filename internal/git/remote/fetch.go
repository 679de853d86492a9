package remote

import (
	"context"
	"errors"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
)

// Guess implements git.Source.
func (r *Repo) Guess(ctx context.Context, rev string) (_ string, err error) {
	digits := git.Abbreviation(rev)
	switch {
	case digits == "":
		return "", nil
	case git.IsID(digits):
		err = r.Obtain(ctx, []string{digits}, git.KindCommit)
	default:
		err = r.deepenAll(ctx)
	}
	return r.Expand(digits), err
}

// Keep implements git.Repo.
func (r *Repo) Keep(ctx context.Context, id string) error {
	if err := r.Obtain(ctx, []string{id}, git.KindTag); err != nil {
		return err
	}
	return r.Read(id, func(git.Object) error { return nil })
}

// Lazy implements git.Source.
func (r *Repo) Lazy() bool { return true }

// Obtain implements git.Source.
func (r *Repo) Obtain(ctx context.Context, ids []string, kind git.Kind) error {
	if ids = r.Missing(ids); len(ids) == 0 {
		return nil
	}
	head, err := r.Refs(ctx, git.Head) // The first listing also tells the kind of hash.
	ids = slices.DeleteFunc(ids, func(id string) bool { return len(id) != 2*r.IDSize() || !git.IsID(id) })
	if err != nil || len(ids) == 0 {
		return err
	}
	const few = 8
	switch {
	case kind == git.KindTree || kind == git.KindBlob:
		if err = r.fetch(ctx, ids, git.NoBlobs, false); errors.Is(err, git.ErrRefused) {
			// The server filters, but sends no single objects: take the files with their commits.
			r.filters = nil
			_, err = r.whole(ctx, r.commits, len(r.deepened) == 0)
		}
		return err
	case kind == git.KindCommit && len(ids) <= few: // They are wanted for their files, so the trees come along.
		err = r.fetchCommits(ctx, ids, git.NoBlobs, true)
	default:
		err = r.fetchCommits(ctx, git.Unique(append(ids, r.Missing(git.IDs(head))...)), git.NoTrees, true)
	}
	if errors.Is(err, git.ErrRefused) {
		// The server sends only what its refs point to, or has no such commit.
		return r.deepenAll(ctx)
	}
	return err
}

// Deepen implements git.Source.
func (r *Repo) Deepen(ctx context.Context, tips, ancestors []string) error {
	if len(r.Missing(ancestors)) == 0 {
		return nil
	}
	tips = slices.DeleteFunc(git.Unique(tips), func(id string) bool { return r.deepened[id] })
	err := r.fetchCommits(ctx, tips, git.NoTrees, false)
	if errors.Is(err, git.ErrRefused) {
		return r.deepenAll(ctx)
	}
	return err
}

// deepenAll fetches the history of every branch and tag, as they are now.
func (r *Repo) deepenAll(ctx context.Context) error {
	r.Refresh()
	refs, err := r.Refs(ctx, git.BranchPrefix, git.TagPrefix)
	if err != nil {
		return err
	}
	return r.fetchCommits(ctx, slices.DeleteFunc(git.Unique(git.IDs(refs)), func(id string) bool { return r.deepened[id] }), git.NoTrees, false)
}

func (r *Repo) fetchCommits(ctx context.Context, ids []string, filter string, shallow bool) error {
	err := r.fetch(ctx, ids, filter, shallow)
	if err == nil {
		r.commits = append(r.commits, ids...)
	}
	for i := 0; err == nil && !shallow && i < len(ids); i++ {
		r.deepened[ids[i]] = true
	}
	return err
}

// fetch gets objects with the strongest filter, up to the one given, that the server accepts.
func (r *Repo) fetch(ctx context.Context, ids []string, filter string, shallow bool) error {
	for {
		if !slices.Contains(r.filters, filter) {
			filter = append(slices.Clone(r.filters), "")[0]
		}
		err := r.Fetch(ctx, git.Want{Into: r.Site, Promisor: true, IDs: ids, Filter: filter, Shallow: shallow})
		if filter == "" || !errors.Is(err, git.ErrFilter) {
			return err
		}
		r.filters = slices.DeleteFunc(r.filters, func(f string) bool { return f == filter })
	}
}

// whole fetches tags or commits with all their files, into a repository that has nothing for git to mistake for them.
func (r *Repo) whole(ctx context.Context, ids []string, shallow bool) (*local.Repo, error) {
	full, err := local.Scratch(r.Site, r.SHA256())
	if err != nil {
		return nil, err
	}
	r.wholes = append(r.wholes, full)
	r.Borrow(full.Site.Layout)
	return full, r.Fetch(ctx, git.Want{Into: full.Site, IDs: git.Unique(ids), Shallow: shallow})
}

// Fetch gets objects into any repository.
func (r *Repo) Fetch(ctx context.Context, w git.Want) error {
	if len(w.IDs) == 0 {
		return nil
	}
	limit := transferLimit
	if !r.access.Unattended {
		limit = 0
	}
	return r.read(ctx, limit, func(ctx context.Context, t git.Transport) error { return t.Fetch(ctx, w) })
}
