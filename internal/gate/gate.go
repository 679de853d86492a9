// Package gate is the one place that applies the policy, for the step and the
// command line alike. It finds the policy, gathers the facts that its rules ask for, and returns the verdicts.
package gate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// Options say where the policy and the facts come from.
type Options struct {
	// Remote takes the policy and the branches from the origin, and not from the work tree and the clone.
	Remote bool
	// Offline, with Remote, is for a step that may have to do without the origin.
	Offline *Offline
	Brief   bool // as in measure.Options
}

// Gate judges the versions of one repository. It reads nothing until it is asked about one.
type Gate struct {
	Options
	store *store.Store

	loaded    bool
	policy    *policy.Policy // nil if there is none
	fault     error
	origin    git.Repo // nil unless the policy came from there
	artifacts []string // all names, once they are needed
	facts     policy.Facts
}

// New returns the gate of a store whose settings are loaded.
func New(s *store.Store, opts Options) *Gate {
	return &Gate{Options: opts, store: s, facts: policy.Facts{Metrics: map[policy.Version]*metrics.Set{}, Branches: map[policy.Placement]policy.Ancestry{}}}
}

// Policy returns the policy, or nil if the repository has none.
func (g *Gate) Policy(ctx context.Context) (*policy.Policy, error) {
	if !g.loaded {
		g.policy, g.fault = g.load(ctx)
		g.loaded = true
	}
	return g.policy, g.fault
}

// Judge answers the questions in order. Its requests to Git do not grow with their number. With no policy, all pass.
func (g *Gate) Judge(ctx context.Context, questions ...policy.Question) ([]policy.Verdict, error) {
	if len(questions) == 0 {
		return nil, nil
	}
	p, err := g.Policy(ctx)
	if p == nil {
		p = &policy.Policy{}
	}
	for g.facts.Now = time.Now(); err == nil; {
		verdicts, needs, fault := p.Judge(questions, g.facts)
		if fault != nil || needs.Empty() {
			return verdicts, fault
		}
		err = g.gather(ctx, needs)
	}
	return nil, err
}

// Admit is Judge for a caller that stops at a refusal, which it returns as a *policy.Refusal.
func (g *Gate) Admit(ctx context.Context, q policy.Question) (policy.Verdict, error) {
	verdicts, err := g.Judge(ctx, q)
	if err != nil {
		return policy.Verdict{}, err
	}
	g.doubt(ctx, q, verdicts[0])
	// A rule on "auc" reads the files that are sound, and the one that was meant may be another.
	if set := g.facts.Metrics[policy.Version{Artifact: q.Artifact.Name, Commit: q.Commit}]; set != nil && verdicts[0].Passed {
		for _, fault := range set.Faults() {
			g.store.Warnf("the rules for %s were applied without one of the version's metrics files: %v", q.Stage, fault)
		}
	}
	return verdicts[0], verdicts[0].Err()
}

// doubt warns if a version passes without rules that the policy may have meant for it, under a mistyped name.
func (g *Gate) doubt(ctx context.Context, q policy.Question, v policy.Verdict) {
	if g.policy == nil || !v.Passed {
		return
	}
	var doubts []string
	if !v.Gated {
		doubts = g.policy.StageDoubts(append(q.Artifact.Stages(), q.Stage), g.store.Config.Stages)
	}
	// Only a name that is near this artifact's is worth the listing of all others.
	if near := g.policy.ArtifactDoubts([]string{q.Artifact.Name}); near != nil {
		if g.artifacts == nil {
			g.artifacts, _ = g.store.Names(ctx)
		}
		all := g.policy.ArtifactDoubts(append(slices.Clip(g.artifacts), q.Artifact.Name))
		doubts = append(doubts, slices.DeleteFunc(near, func(doubt string) bool { return !slices.Contains(all, doubt) })...)
	}
	for _, doubt := range doubts {
		g.store.Warn(doubt)
	}
}

// Plan judges the assignment that a plan would make, as of the date that its tag would have. It returns what is worth a note.
func (g *Gate) Plan(ctx context.Context, r *registry.Registry, plan registry.Plan) ([]string, error) {
	at := slices.IndexFunc(plan.Create, func(e *event.Event) bool { return e.Kind == event.Assignment })
	if at < 0 {
		return g.fallbacks(ctx, r, plan), nil
	}
	q := policy.About(r.Artifact(plan.Create[at].Artifact), plan.Create[at])
	q.Proposed = plan.Create[at].Time
	verdict, err := g.Admit(ctx, q)
	return verdict.Notes(), err
}

// fallbacks says which stages a plan would hand back to a refused version. Taking a version out is itself never refused.
func (g *Gate) fallbacks(ctx context.Context, r *registry.Registry, plan registry.Plan) (notes []string) {
	changes := slices.Concat(plan.Create, plan.Delete)
	if len(changes) == 0 {
		return nil
	}
	before := r.Artifact(changes[0].Artifact)
	questions := slices.DeleteFunc(aboutHolders([]*registry.Artifact{before.After(plan)}), func(q policy.Question) bool {
		holder := before.Holder(q.Stage)
		return holder != nil && holder.Last().Commit == q.Commit
	})
	verdicts, _ := g.Judge(ctx, questions...) // A faulty policy is for the deploy to report.
	for _, v := range verdicts {
		if !v.Passed {
			notes = append(notes, fmt.Sprintf("%s, so its deploy will fail; see why with: gto verify %s", v.Headline(), event.ShellQuote(v.Artifact+"#"+v.Stage)))
		}
	}
	return notes
}

// LastPassing returns the newest assignment to a stage that is still in force and
// passes its rules, other than the holder's. It returns nil if none is known to.
func (g *Gate) LastPassing(ctx context.Context, a *registry.Artifact, stage string) *event.Event {
	earlier, questions := a.Fallbacks(stage), []policy.Question{}
	for _, e := range earlier {
		questions = append(questions, policy.About(a, e))
	}
	verdicts, _ := g.Judge(ctx, questions...)
	if at := slices.IndexFunc(verdicts, func(v policy.Verdict) bool { return v.Passed }); at >= 0 {
		return earlier[at]
	}
	return nil
}

// Holders judges the version that holds each stage of the artifacts, in the order of Artifact.Holders.
func (g *Gate) Holders(ctx context.Context, artifacts ...*registry.Artifact) ([]policy.Verdict, error) {
	questions := aboutHolders(artifacts)
	verdicts, err := g.Judge(ctx, questions...)
	for i, v := range verdicts {
		g.doubt(ctx, questions[i], v)
	}
	return verdicts, err
}

func aboutHolders(artifacts []*registry.Artifact) (questions []policy.Question) {
	for _, a := range artifacts {
		for _, c := range a.Holders() {
			questions = append(questions, policy.About(a, c.Last()))
		}
	}
	return questions
}
