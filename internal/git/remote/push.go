package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/local"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/retry"
)

// Update pushes all the changes or none, and overwrites no tag. A push that has landed is done, even if its reply was lost.
func (r *Repo) Update(ctx context.Context, changes []git.Change) error {
	if len(changes) == 0 {
		return nil
	}
	defer r.Refresh()
	from, err := r.source(ctx, changes)
	if err == nil {
		err = program.BeforePush(ctx, r.access, changes)
	}
	if err != nil {
		return err
	}
	tips := git.IDs(r.refs)
	for _, ref := range r.refs {
		if ref.Peeled != "" {
			tips = append(tips, ref.Peeled)
		}
	}
	d := git.Delivery{From: from.Site, Changes: changes, Pack: func(w io.Writer, theirs []string) error {
		return r.pack(ctx, w, from, changes, append(theirs, tips...))
	}}
	attempts, unanswered := 0, false
	err = r.access.Retry.Do(ctx, func() error {
		attempts++
		err := r.attempt(true, func(t git.Transport) error { return t.Push(ctx, d) })
		_, passing := errors.AsType[*retry.Passing](err)
		unanswered = unanswered || passing || ctx.Err() != nil
		return err
	})
	if err == nil || attempts == 1 && errors.Is(err, git.ErrRejected) {
		return err
	}
	if attempts > 1 || !errors.Is(err, git.ErrDenied) {
		// If an earlier attempt has landed, a later one is rejected.
		switch landed, unknown := r.landed(ctx, changes); {
		case landed:
			return nil
		case unknown != nil:
			return fmt.Errorf("cannot push to %s: %s; it has all of the change or none, so check with: git ls-remote --tags", r, err.Error())
		case errors.Is(err, git.ErrRejected):
			return err
		case unanswered:
			return fmt.Errorf("cannot push to %s: %w; no tag has changed so far, but a server that is still at work may yet take all of the change, so look at gto history before you repeat the command", r, err)
		}
	}
	return fmt.Errorf("cannot push to %s: %w; no tag was changed, so check the network and your right to push, then run the command again", r, err)
}

// landed looks at the server even after an interruption.
func (r *Repo) landed(ctx context.Context, changes []git.Change) (bool, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	r.Refresh()
	refs, err := r.TagRefs(ctx)
	now := git.ByName(refs)
	return err == nil && !slices.ContainsFunc(changes, func(c git.Change) bool { return now[c.Ref()] != c.New }), err
}

// pack writes what the server lacks.
func (r *Repo) pack(ctx context.Context, w io.Writer, from *local.Repo, changes []git.Change, theirs []string) error {
	known, tags := git.Set(theirs), git.Set(git.Created(changes))
	if from != r.Repo && slices.ContainsFunc(changes, func(c git.Change) bool { return c.New != "" && !known[c.Peeled] }) {
		return from.Send(ctx, w, changes, theirs)
	}
	// The tags are on commits that the server has, or all that we did not write came from there.
	r.Borrow(from.Site.Layout)
	return r.Pack(ctx, w, git.Created(changes), func(id string) bool { return !tags[id] && (known[id] || !r.Wrote(id)) })
}
