package clone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
)

// Keep implements git.Repo.
func (r *Repo) Keep(ctx context.Context, id string) error {
	if r.Has(id) {
		return nil
	}
	origin, err := r.remote(ctx, "origin")
	if err != nil {
		return err
	}
	theirs, err := origin.TagRefs(ctx)
	if err != nil {
		return err
	}
	if err = r.fetch(ctx, []string{id}, theirs); errors.Is(err, git.ErrRefused) {
		// The server sends only what its refs point to.
		if at := slices.IndexFunc(theirs, func(ref git.Ref) bool { return ref.Peeled == id }); at >= 0 {
			return r.fetch(ctx, []string{theirs[at].ID}, theirs)
		}
	}
	return err
}

// fetch gets objects with their history and, unless this is a partial clone, their files.
func (r *Repo) fetch(ctx context.Context, ids []string, theirs []git.Ref) error {
	if len(ids) == 0 {
		return nil
	}
	origin, err := r.remote(ctx, "origin")
	if err != nil {
		return err
	}
	ours, err := r.Refs(ctx, git.Head, git.BranchPrefix, "refs/remotes/", git.TagPrefix)
	if err != nil {
		return err
	}
	// Only a ref shows that we have all of a commit. Many tags share one.
	peeled := map[string]string{}
	for _, ref := range theirs {
		peeled[ref.ID] = ref.Peeled
	}
	w := git.Want{Into: r.Site, IDs: git.Unique(ids), Boundary: r.Boundary()}
	for _, ref := range ours {
		w.Have = append(w.Have, cmp.Or(peeled[ref.ID], ref.ID))
	}
	w.Have = git.Unique(w.Have)
	if c, _ := r.Config(ctx); c.Enabled("remote.origin.promisor") { // The origin has been read from it.
		w.Promisor, w.Filter = true, c.Get("remote.origin.partialclonefilter")
	}
	if err := origin.Fetch(ctx, w); err != nil {
		return err
	}
	if missing := r.Missing(w.IDs); len(missing) > 0 {
		return fmt.Errorf("cannot fetch from %s: it did not send object %s", origin, missing[0])
	}
	return nil
}

// Sync gives the repository all of origin's tags and returns the tags that
// count, with warnings. It deletes no tag and cuts no history.
//
// Normally the remote decides: its tags replace local ones of the same name,
// and local-only tags stay but are not returned. With localWins, local
// annotated tags are kept and returned too.
func (r *Repo) Sync(ctx context.Context, localWins bool) (refs []git.Ref, warnings []string, err error) {
	origin, err := r.remote(ctx, "origin")
	if err != nil {
		return nil, nil, err
	}
	if refs, err = origin.TagRefs(ctx); err != nil {
		return nil, nil, err
	}
	ours, err := r.TagRefs(ctx)
	if err == nil && localWins {
		refs, err = r.preferLocal(ctx, ours, refs)
	}
	if err != nil {
		return nil, nil, err
	}
	have := git.ByName(ours)
	clash := local.Clashes(have)
	var wanted []string
	var changes []git.Change
	for _, ref := range refs {
		if have[ref.Name] == ref.ID {
			continue
		}
		wanted = append(wanted, ref.ID)
		if have[ref.Name] == "" && clash(ref.Name) {
			warnings = append(warnings, fmt.Sprintf("tag %q counts but was not stored: a local tag's name is in its way; remove stale tags with: git fetch --prune --prune-tags", ref.Tag()))
			continue
		}
		changes = append(changes, git.Change{Tag: ref.Tag(), Old: have[ref.Name], New: ref.ID, Peeled: ref.Peeled})
	}
	// Fetching by hash makes the listing above one consistent view, whatever is pushed meanwhile.
	if err := r.fetch(ctx, wanted, refs); err != nil {
		return nil, nil, err
	}
	if err := r.Update(ctx, changes); err != nil {
		warnings = append(warnings, fmt.Sprintf("the remote's tags were read but could not be stored in the checkout: %v", err))
	}
	return refs, warnings, nil
}

func (r *Repo) preferLocal(ctx context.Context, ours, theirs []git.Ref) ([]git.Ref, error) {
	there := git.ByName(theirs)
	own := slices.DeleteFunc(slices.Clone(ours), func(ref git.Ref) bool { return there[ref.Name] == ref.ID })
	tags, err := r.ReadTags(ctx, own)
	if err != nil {
		return nil, err
	}
	var kept []git.Ref
	for i, ref := range own {
		if tags[i].Annotated || there[ref.Name] == "" {
			kept = append(kept, ref)
		}
	}
	names := git.ByName(kept)
	return append(slices.DeleteFunc(theirs, func(ref git.Ref) bool { return names[ref.Name] != "" }), kept...), nil
}
