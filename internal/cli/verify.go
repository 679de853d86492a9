package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/suggest"
)

// gate applies the remote's policy for a URL or a push, and else the work tree's.
func (a *app) gate(push bool) *gate.Gate {
	return gate.New(a.store, gate.Options{Remote: push || a.store.Repo.Checkout().GitDir == ""})
}

// take is pick for a command that delivers the version. One that is named by its stage must pass that stage's rules.
func (a *app) take(typed string) (*registry.Artifact, *event.Event, error) {
	artifact, e, err := a.pick(typed)
	if s, _ := event.ParseShortcut(typed); err == nil && e.Kind == event.Assignment && s.Version == "" {
		_, err = a.gate(false).Admit(a.ctx, policy.About(artifact, e))
	}
	return artifact, e, err
}

func (a *app) verify() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify ARTIFACT",
		Short: "Check a version against a stage's rules",
		Long: `Check a version against a stage's rules in ` + policy.File + `. The exit code is 1 if it is refused.
NAME#STAGE asks about the version that holds the stage. With --stage, it asks whether a version would pass now.`,
		Example: `  gto verify 'churn#prod'
  gto verify churn@v3.1.0 --stage prod`,
	}
	stage := cmd.Flags().String("stage", "", "the stage to ask about")
	completeFlag(cmd, "stage", a.completeAs("STAGE"))
	asJSON := cmd.Flags().Bool("json", false, jsonHelp)
	cmd.RunE = a.runs(func(args []string) error {
		q, err := a.question(args[0], *stage)
		if err != nil {
			return err
		}
		g := a.gate(false)
		verdict, err := g.Admit(a.ctx, q)
		if _, refused := errors.AsType[*policy.Refusal](err); err != nil && !refused {
			return err
		}
		p, _ := g.Policy(a.ctx) // It has been read.
		if p == nil {
			a.say("note", "there is no "+policy.File+", so every version passes")
		} else if err := a.checkMeant(p, q); err != nil {
			return err
		}
		if *asJSON {
			err = a.json(verdict)
		} else {
			err = a.line(a.spell(inert(verdict.String())))
		}
		if err == nil && !verdict.Passed {
			err = errors.New(verdict.Headline())
		}
		return err
	})
	return cmd
}

// question asks about the holder of NAME#STAGE or, given a stage, about assigning it now.
func (a *app) question(typed, stage string) (policy.Question, error) {
	if stage == "" {
		s, _ := event.ParseShortcut(typed)
		artifact, e, err := a.pick(typed)
		if err != nil {
			return policy.Question{}, err
		} else if e.Kind != event.Assignment || s.Version != "" {
			return policy.Question{}, fmt.Errorf("%q names no stage; pass --stage, or write %s#STAGE", typed, artifact.Name)
		}
		return policy.About(artifact, e), nil
	}
	if err := a.open(); err != nil {
		return policy.Question{}, err
	}
	q, err := a.proposal(typed, stage, false)
	if err == nil && !a.isArtifact(q) {
		err = &registry.UnknownError{Name: q.Artifact.Name}
	}
	return q, err
}

// proposal asks about assigning a stage now. The version may be a commit that is not registered yet.
// With push, the remote's tags say which version is meant.
func (a *app) proposal(typed, stage string, push bool) (policy.Question, error) {
	s, err := event.ParseShortcut(typed)
	if s.Version != "" {
		err = nil // It may be a revision.
	}
	if err := cmp.Or(err, a.store.Config.CheckStage(stage)); err != nil {
		return policy.Question{}, err
	}
	tags := a.store
	if push {
		origin, err := a.store.Repo.Origin(a.ctx)
		if err != nil {
			return policy.Question{}, err
		}
		tags = store.New(origin, a.store.Warn)
	}
	r, err := tags.Registry(a.ctx, s.Artifact)
	if err != nil {
		return policy.Question{}, err
	}
	side, err := a.side(r.Artifact(s.Artifact), typed)
	return policy.Question{Artifact: r.Artifact(s.Artifact), Stage: stage, Version: side.Version, Commit: side.Commit, Proposed: time.Now()}, err
}

// isArtifact reports whether a question's artifact has a tag, or an annotation at its commit.
func (a *app) isArtifact(q policy.Question) bool {
	if q.Artifact.Known() {
		return true
	}
	found, _ := a.store.Annotation(a.ctx, q.Artifact.Name, q.Commit)
	return found != nil
}

// checkMeant refuses a stage that nothing knows and that is near one with rules, since every version would pass it.
func (a *app) checkMeant(p *policy.Policy, q policy.Question) error {
	artifact, stage, named := q.Artifact, q.Stage, p.Stages(q.Artifact.Name)
	if slices.Contains(slices.Concat(named, artifact.Stages(), a.store.Config.Stages), stage) {
		return nil
	}
	if meant := suggest.Closest(stage, named); meant != "" {
		return fmt.Errorf("neither %s nor a tag of %q has a stage %q; did you mean %q? If not, give it rules, or `%[3]s: {}` for none", policy.File, artifact.Name, stage, meant)
	}
	return nil
}
