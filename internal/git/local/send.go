package local

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/pack"
	"github.com/org/gto-action/internal/git/program"
)

// Send writes a pack of what new tags need, less what another repository's tips lead to.
func (r *Repo) Send(ctx context.Context, w io.Writer, changes []git.Change, theirs []string) error {
	tags := git.Created(changes)
	absent := git.Set(r.Missing(theirs))
	theirs = slices.DeleteFunc(git.Unique(theirs), func(id string) bool { return absent[id] })
	if r.Site.Program != "" {
		return program.Pack(ctx, r.Site, w, tags, theirs)
	}
	known, err := r.common(ctx, tags, theirs)
	if err != nil {
		return err
	}
	return r.Pack(ctx, w, tags, func(id string) bool { return known[id] })
}

// CheckWhole refuses new tags that lead to an object that is not here, as when a shallow or partial clone sent them.
func (r *Repo) CheckWhole(ctx context.Context, tags, tips []string) error {
	seen, err := r.common(ctx, tags, tips)
	lacking := ""
	if err == nil {
		err = r.reach(ctx, tags, true, func(id string) (follow bool) {
			if follow, seen[id] = !seen[id], true; follow && !r.Has(id) {
				lacking, follow = id, false
			}
			return follow
		})
	}
	if err == nil && lacking != "" {
		err = fmt.Errorf("object %s is in neither repository, so use a full clone, or else %w", lacking, git.ErrNeedsProgram)
	}
	return err
}

// Wrote reports whether a scratch repository's object was made here.
func (r *Repo) Wrote(id string) bool { return r.written[id] }

// Pack writes the objects that tips lead to. It does not go through one to skip, or one that a shallow or partial clone lacks.
func (r *Repo) Pack(ctx context.Context, w io.Writer, tips []string, skip func(id string) bool) error {
	var ids []string
	seen := map[string]bool{}
	err := r.reach(ctx, tips, true, func(id string) (follow bool) {
		if follow = !seen[id] && !skip(id) && r.Has(id); follow {
			ids = append(ids, id)
		}
		seen[id] = true
		return follow
	})
	if err != nil {
		return err
	}
	return pack.Write(w, r.idSize, ids, func(id string, visit func(git.Object) error) error {
		return r.Read(id, func(o git.Object) error {
			o.Content = git.Interruptible(ctx, o.Content)
			return visit(o)
		})
	})
}

// common returns the history of their tips, and the files of the commits at which ours leaves it.
func (r *Repo) common(ctx context.Context, ours, theirs []string) (map[string]bool, error) {
	known, mine, edges := map[string]bool{}, map[string]bool{}, map[string]bool{}
	mark := func(seen map[string]bool, id string) (follow bool) {
		follow, seen[id] = !seen[id] && r.Has(id), true
		return follow
	}
	err := r.reach(ctx, theirs, false, func(id string) bool { return mark(known, id) })
	if err == nil {
		err = r.reach(ctx, ours, false, func(id string) bool {
			if known[id] {
				edges[id] = r.Has(id)
			}
			return !known[id] && mark(mine, id)
		})
	}
	if err == nil {
		err = r.reach(ctx, slices.Collect(maps.Keys(edges)), true, func(id string) bool {
			defer delete(edges, id)
			return mark(known, id) || edges[id]
		})
	}
	return known, err
}

// reach offers each object that tips lead to, and goes on through those that follow accepts.
func (r *Repo) reach(ctx context.Context, tips []string, files bool, follow func(id string) bool) (err error) {
	for queue := slices.Clone(tips); err == nil && len(queue) > 0; queue = queue[1:] {
		if err = ctx.Err(); err != nil || !follow(queue[0]) {
			continue
		}
		err = r.Read(queue[0], func(o git.Object) error {
			switch o.Kind {
			case git.KindBlob:
				return nil
			case git.KindTree:
				tree, err := git.ParseTree(o)
				for _, e := range slices.DeleteFunc(tree.Entries(), func(e git.Entry) bool { return e.Mode == git.Submodule }) {
					queue = append(queue, e.ID)
				}
				return err
			}
			data, err := o.Bytes(nil)
			git.Fields(data, func(key, value []byte) {
				if key := string(key); key == "object" || key == "parent" || key == "tree" && files {
					queue = append(queue, string(value))
				}
			})
			return err
		})
	}
	return err
}
