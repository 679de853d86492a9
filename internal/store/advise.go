package store

import (
	"context"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
)

// advise passes on the plan's warnings, and adds those that take more than the tags to see.
func (s *Store) advise(ctx context.Context, w Write, view view, plan registry.Plan, target git.Repo) {
	a := view.Artifact(w.Artifact)
	warnings := slices.Concat(plan.Warnings, view.NameProblems(a))
	if len(plan.Create) > 0 {
		warnings = append(warnings, a.After(plan).FromTheFuture(time.Now())...)
	}
	if !a.Known() {
		names, _ := s.Names(ctx)
		warnings = append(warnings, registry.Twins("the artifacts", a.Name, names)...)
	}
	for _, warning := range warnings {
		s.Warn(warning)
	}
	for _, e := range plan.Create {
		if e.Kind == event.Registration {
			s.adviseOfAge(ctx, a.Highest(), e, target)
		}
	}
	s.adviseOfClone(view, plan)
	if w.Push && !w.Spares && len(plan.Delete) > 0 {
		s.Warn("git fetch leaves these tags in other clones, where they would hide new tags of the same names; delete them there with git tag -d")
	}
	if !w.Push && w.Spares && len(plan.Delete) > 0 {
		if _, err := s.Repo.Access(ctx); err == nil {
			s.Warn("only this clone's tags were counted, and on the remote a stage may need these versions; to prune there, pass --push rather than run git push --delete")
		}
	}
	for name, t := range view.target {
		if view.clone != nil && view.clone[name].Object != t.Object && len(plan.Delete) == 0 {
			s.Warn("the remote has tags of this artifact that this clone lacks, and they were counted; get them with: git fetch --tags")
		}
	}
}

// adviseOfAge says when a new latest version is older than the one before, as after a re-run of an old job.
func (s *Store) adviseOfAge(ctx context.Context, latest *registry.Version, e *event.Event, target git.Repo) {
	if latest == nil || !event.ParseVersion(e.Version).GreaterThan(event.ParseVersion(latest.Name)) {
		return
	}
	// A commit that was made after the latest version is no ancestor of it, which spares nearly every write the search.
	c, err := s.Repo.Commit(ctx, e.Commit)
	if err != nil || c.Committer.When.After(latest.Registration().Time) {
		return
	}
	if older, _ := target.Reachable(ctx, latest.Commit, e.Commit); older[e.Commit] && e.Commit != latest.Commit {
		s.Warnf("%s is the latest version now, but its commit %.7s is an ancestor of %s's; if that was not meant, run: gto deprecate %s %[1]s",
			e.Version, e.Commit, latest.Name, e.Artifact)
	}
}

// adviseOfClone names a tag of the clone that did not count.
func (s *Store) adviseOfClone(view view, plan registry.Plan) {
	for _, t := range view.unpushed() {
		sent := slices.ContainsFunc(plan.Send, func(e *event.Event) bool { return e.Tag == t.Name })
		if _, ok := event.Parse(t.Name); ok && !sent {
			s.Warnf("with --push only the remote's tags count, and this clone has others, such as %s, which are unpushed or were deleted there", t.Name)
			return
		}
	}
}
