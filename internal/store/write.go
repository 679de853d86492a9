package store

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/retry"
)

// Write says what a change is about and how far it goes.
type Write struct {
	Artifact string
	Push     bool // to the origin, which for a repository on a server is itself
	DryRun   bool
	// Spares makes it a success to keep a version that another writer has just used.
	Spares bool
}

// Planner decides on a change. It is called again if another writer came first.
type Planner func(*registry.Registry) (registry.Plan, error)

const (
	mostAttempts = 200
	// mostIdleAttempts are those after which no other writer's tag has appeared.
	mostIdleAttempts = 6
	// mostAhead is how far past the clock a burst of writes may date its tags.
	mostAhead = 2 * time.Second
)

// Write plans a change and applies all of it or none. With Push, the remote
// takes it first and the local refs follow, so a refusal leaves nothing behind.
func (s *Store) Write(ctx context.Context, w Write, planner Planner) (registry.Plan, error) {
	target := s.Repo
	var err error
	if w.Push {
		if target, err = s.Repo.Origin(ctx); err != nil {
			return registry.Plan{}, err
		}
	}
	view, err := s.view(ctx, w.Artifact, target)
	for attempt, idle := 1, 0; err == nil; attempt++ {
		var plan registry.Plan
		if plan, err = planner(view.Registry); err != nil {
			s.adviseOfClone(view, plan)
			break
		}
		wait := s.delay(plan)
		switch err = checkNames(plan); {
		case err != nil || w.DryRun:
		case wait > 0:
			err = fmt.Errorf("%w: other writers keep the artifact busy", git.ErrRejected)
		default:
			err = s.apply(ctx, w, view, &plan, target)
		}
		if err == nil {
			s.advise(ctx, w, view, plan, target)
			return plan, nil
		}
		refusal, before := err, view
		if !errors.Is(refusal, git.ErrRejected) || attempt == mostAttempts {
			break
		}
		// A random wait keeps writers that collided from colliding again.
		if err = retry.Pause(ctx, wait+rand.N(time.Duration(min(attempt, 10))*40*time.Millisecond)); err != nil {
			break
		}
		target.Refresh()
		if view, err = s.view(ctx, w.Artifact, target); err == nil && wait == 0 && view.same(before) {
			if idle++; idle == mostIdleAttempts || !errors.Is(refusal, git.ErrContended) {
				err = fmt.Errorf("%w; check the repository's rules for tags and your right to push, then run the command again", refusal)
			}
		}
	}
	return registry.Plan{}, err
}

// delay returns how long to wait for the clock to come near a plan's dates.
// There is no waiting for a tag from the far future, or for a date that the user has set.
func (s *Store) delay(plan registry.Plan) time.Duration {
	now, _ := s.Repo.Now()
	if len(plan.Create) == 0 || time.Since(now).Abs() > time.Second {
		return 0
	}
	if plan.Create[0].Time.Sub(now) > registry.FarAhead+time.Second {
		return 0
	}
	return max(plan.Create[len(plan.Create)-1].Time.Sub(now)-mostAhead, 0)
}

func checkNames(plan registry.Plan) (err error) {
	for _, e := range plan.Create {
		err = errors.Join(err, git.CheckTagName(e.Tag))
	}
	return err
}

func creations(events ...[]*event.Event) (changes []git.Change) {
	for _, e := range slices.Concat(events...) {
		changes = append(changes, git.Change{Tag: e.Tag, New: e.Object, Peeled: e.Commit})
	}
	return changes
}

func deletions(events ...[]*event.Event) (changes []git.Change) {
	for _, e := range slices.Concat(events...) {
		changes = append(changes, git.Change{Tag: e.Tag, Old: e.Object})
	}
	return changes
}

// apply leaves in the plan what was done in the end.
func (s *Store) apply(ctx context.Context, w Write, view view, plan *registry.Plan, target git.Repo) error {
	for _, e := range plan.Create {
		if err := s.writeTag(ctx, e, target); err != nil {
			return err
		}
	}
	changes := append(creations(plan.Send, plan.Create), deletions(plan.Delete)...)
	if err := ctx.Err(); err != nil || len(changes) == 0 {
		return err
	}
	if err := target.Update(ctx, changes); err != nil {
		return err
	}
	err := s.settle(ctx, w, view, plan, target)
	if view.clone != nil {
		s.follow(ctx, view, *plan)
	}
	return err
}

// follow makes in the clone the change that its remote has taken.
func (s *Store) follow(ctx context.Context, view view, plan registry.Plan) {
	changes := creations(plan.Create)
	for _, e := range plan.Delete {
		// A local tag that only shares the name is somebody's own work.
		if t, ok := view.clone[e.Tag]; ok && (t.Object == e.Object || t.Object == e.Commit) {
			changes = append(changes, git.Change{Tag: e.Tag, Old: t.Object})
		}
	}
	if err := s.Repo.Update(ctx, changes); err != nil {
		s.Warnf("the remote has the change, but this clone could not take it (%v); run: git fetch --tags", err)
	}
}

func (s *Store) writeTag(ctx context.Context, e *event.Event, target git.Repo) error {
	tagger, err := s.Repo.Identity(ctx)
	if err == nil && target != s.Repo {
		// The version may have been registered from another clone.
		err = s.Repo.Keep(ctx, e.Commit)
	}
	if err != nil {
		return err
	}
	tagger.When, e.Author, e.Email = e.Time, tagger.Name, tagger.Email
	e.Object, err = s.Repo.WriteTag(ctx, git.Tag{Name: e.Tag, Commit: e.Commit, Tagger: tagger, Message: e.Message})
	return err
}
