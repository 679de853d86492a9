package store

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
)

// settleLimit is how long a write that has landed may take to mend a race, even if it is interrupted.
const settleLimit = 2 * time.Minute

// settle looks at the tags again after a plan has landed. Of two writers whose
// plans exclude each other, the second to land sees both, and takes its part back.
func (s *Store) settle(ctx context.Context, w Write, before view, plan *registry.Plan, target git.Repo) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleLimit)
	defer cancel()
	after, err := s.view(ctx, w.Artifact, target)
	if err != nil {
		s.Warnf("the change was made, but it could not be checked against other writers' (%v); look at: gto show %s", err, w.Artifact)
		return nil
	}
	was, now := before.Artifact(w.Artifact), after.Artifact(w.Artifact)
	if conflict := was.Conflict(*plan, now); conflict != nil {
		made := slices.DeleteFunc(slices.Concat(plan.Send, plan.Create), func(e *event.Event) bool { return after.target[e.Tag].Object != e.Object })
		if err := target.Update(ctx, deletions(made)); err != nil {
			return fmt.Errorf("%w, and %s could not be taken back (%s); delete it, and look at: gto show %s", conflict, made[len(made)-1].Tag, err.Error(), w.Artifact)
		}
		*plan = registry.Plan{}
		return fmt.Errorf("%w, so this command's tags were taken back; look at: gto show %s", conflict, w.Artifact)
	}
	needed := was.Needed(*plan, now)
	if len(needed) == 0 {
		plan.Warnings = was.Warnings(*plan, now)
		return nil
	}
	race := fmt.Sprintf("another writer has just put a tag on version %s", needed[0].Version)
	if err := s.restore(ctx, target, needed); err != nil {
		return fmt.Errorf("%s, whose tags were deleted and could not be put back (%s); register it again with: gto register %s %s --version %s",
			race, err.Error(), w.Artifact, needed[0].Commit, needed[0].Version)
	}
	plan.Delete = slices.DeleteFunc(slices.Clone(plan.Delete), func(e *event.Event) bool { return slices.Contains(needed, e) })
	if !w.Spares {
		return fmt.Errorf("%s, so its tags were put back; look at gto show %s, and delete them again if need be", race, w.Artifact)
	}
	s.Warnf("%s, so its tags were put back", race)
	return nil
}

// restore makes deleted tags again. One whose object is gone is written anew, with its author and date.
func (s *Store) restore(ctx context.Context, target git.Repo, events []*event.Event) (err error) {
	for i := 0; err == nil && target != s.Repo && i < len(events); i++ {
		e := events[i]
		if err = s.Repo.Keep(ctx, e.Commit); err == nil && s.Repo.Keep(ctx, e.Object) != nil {
			tagger := git.Signature{Name: e.Author, Email: e.Email, When: e.Time}
			e.Object, err = s.Repo.WriteTag(ctx, git.Tag{Name: e.Tag, Commit: e.Commit, Tagger: tagger, Message: e.Message})
		}
	}
	if err != nil {
		return err
	}
	return target.Update(ctx, creations(events))
}
