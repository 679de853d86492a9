package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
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
	warnings = append(warnings, twinsIn(ctx, s.Repo, a)...)
	where := ""
	if target != s.Repo {
		warnings, where = append(warnings, twinsIn(ctx, target, a)...), " --push"
	} else if w.Push {
		where = " --repo " + event.ShellQuote(target.String())
	}
	for _, e := range plan.Create {
		if latest := a.Highest(); e.Kind == event.Registration && s.goesBack(ctx, latest, e, target) {
			warnings = append(warnings, fmt.Sprintf("%s is the latest version now, but its commit %.7s is an ancestor of %s's; if that was not meant, run: gto deprecate %s %[1]s",
				e.Version, e.Commit, latest.Name, e.Artifact))
		}
	}
	for _, warning := range warnings {
		s.Warn(aimed(warning, where))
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

// aimed makes the command that ends a warning act on the repository that was changed.
func aimed(warning, flags string) string {
	if strings.Contains(warning, "run: gto ") {
		return warning + flags
	}
	return warning
}

// twinsIn warns of a repository's names that differ only in case from that of a new artifact.
func twinsIn(ctx context.Context, repo git.Repo, a *registry.Artifact) []string {
	if a.Known() {
		return nil
	}
	names, _ := New(repo, func(string) {}).Names(ctx)
	return registry.Twins("the artifacts", a.Name, names)
}

// goesBack reports whether a new latest version is older than the one before, as after a re-run of an old job.
func (s *Store) goesBack(ctx context.Context, latest *registry.Version, e *event.Event, target git.Repo) bool {
	if latest == nil || e.Commit == latest.Commit || !event.ParseVersion(e.Version).GreaterThan(event.ParseVersion(latest.Name)) {
		return false
	}
	// The search may fetch the whole history, and these spare nearly every write that. Only a server's is judged by a clock.
	if checkout := s.Repo.Checkout(); checkout.GitDir != "" && !checkout.Shallow {
		if follows, _ := s.Repo.Reachable(ctx, e.Commit, latest.Commit); follows[latest.Commit] {
			return false
		}
	} else if c, err := s.Repo.Commit(ctx, e.Commit); err != nil || c.Committer.When.After(latest.Registration().Time) && !c.Committer.When.After(time.Now()) {
		return false
	}
	older, _ := target.Reachable(ctx, latest.Commit, e.Commit)
	return older[e.Commit]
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
