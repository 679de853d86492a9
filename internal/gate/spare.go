package gate

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
)

// Spare takes out of a prune's plan the versions that verdicts rest on. Without
// an earlier holder, a refused version could pass, or the one in prod be refused.
func (g *Gate) Spare(ctx context.Context, a *registry.Artifact, plan registry.Plan) (registry.Plan, error) {
	if len(plan.Delete) == 0 {
		return plan, nil
	}
	if p, err := g.Policy(ctx); p == nil {
		return plan, err
	}
	now := time.Now()
	before, err := g.passing(ctx, a, now)
	if err != nil {
		return plan, err
	}
	spare := func(version, reason string) {
		count := len(plan.Delete)
		if plan.Delete = slices.DeleteFunc(slices.Clone(plan.Delete), func(e *event.Event) bool { return e.Version == version }); len(plan.Delete) < count {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("keeping %s: %s", version, reason))
		}
	}
	for _, stage := range g.policy.Stages(a.Name) {
		for _, t := range slices.Backward(a.Tenures(stage)) {
			if before[t.Assignment.Tag] {
				spare(t.Assignment.Version, "it is the last holder of stage "+stage+" that passes the policy")
				break
			}
		}
	}
	// Those that had a stage last matter most. Each round spares twice as many, so that there are few rounds.
	for batch := 1; ; batch *= 2 {
		after, err := g.passing(ctx, a.After(plan), now)
		same := true
		for key, passes := range after {
			same = same && before[key] == passes
		}
		var candidates []string
		for _, e := range slices.Backward(plan.Delete) {
			if e.Kind == event.Assignment && len(candidates) < batch && !slices.Contains(candidates, e.Version) {
				candidates = append(candidates, e.Version)
			}
		}
		if err != nil || same || len(candidates) == 0 {
			return plan, err
		}
		for _, version := range candidates {
			spare(version, "the policy's verdicts on other versions may rest on it")
		}
	}
}

// passing says, by tag, whether each assignment passes, and for each version and stage whether one made now would.
func (g *Gate) passing(ctx context.Context, a *registry.Artifact, now time.Time) (map[string]bool, error) {
	var keys []string
	var questions []policy.Question
	for _, e := range a.Events {
		if q := policy.About(a, e); e.Kind == event.Assignment {
			q.Until = e
			keys, questions = append(keys, e.Tag), append(questions, q)
		}
	}
	for _, stage := range g.policy.Stages(a.Name) {
		for _, v := range a.Versions {
			keys = append(keys, v.Name+" "+stage)
			questions = append(questions, policy.Question{Artifact: a, Stage: stage, Version: v.Name, Commit: v.Commit, Proposed: now})
		}
	}
	verdicts, err := g.Judge(ctx, questions...)
	passes := map[string]bool{}
	for i, v := range verdicts {
		passes[keys[i]] = v.Passed
	}
	return passes, err
}
