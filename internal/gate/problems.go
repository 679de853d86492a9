package gate

import (
	"context"
	"slices"

	"github.com/org/gto-action/internal/registry"
)

// Problems lists the policy's faults, its likely mistakes, and each holder
// that it refuses. annotated has further artifacts, which may have no tag yet.
func (g *Gate) Problems(ctx context.Context, r *registry.Registry, annotated []string) []string {
	p, err := g.Policy(ctx)
	switch {
	case err != nil:
		return []string{err.Error()}
	case p == nil:
		return nil
	}
	artifacts, stages := slices.Clone(annotated), []string{}
	for _, a := range r.Artifacts() {
		artifacts, stages = append(artifacts, a.Name), append(stages, a.Stages()...)
	}
	slices.Sort(stages)
	problems := append(p.ArtifactDoubts(artifacts), p.StageDoubts(slices.Compact(stages), g.store.Config.Stages)...)
	verdicts, err := g.Judge(ctx, aboutHolders(r.Artifacts())...)
	if err != nil {
		return append(problems, err.Error())
	}
	for _, v := range verdicts {
		if !v.Passed {
			problems = append(problems, v.String())
		}
	}
	return problems
}
