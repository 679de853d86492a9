package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/provenance"
)

// repo returns the repository whose branches count. An origin also reads what only its clone has.
func (g *Gate) repo() git.Repo {
	if g.origin != nil {
		return g.origin
	}
	return g.store.Repo
}

func (g *Gate) gather(ctx context.Context, needs policy.Needs) error {
	if len(needs.Metrics) > 0 {
		versions := make([]measure.Version, len(needs.Metrics))
		for i, v := range needs.Metrics {
			versions[i] = measure.Version(v)
		}
		values, err := measure.Read(ctx, g.store, versions, measure.Options{Brief: g.Brief, From: g.repo()})
		if err != nil {
			return fmt.Errorf("cannot get the metrics that %s asks about: %w", policy.File, err)
		}
		for i, v := range needs.Metrics {
			g.facts.Metrics[v] = &values[i][metrics.Metrics]
		}
	}
	byBranch, all := map[string][]string{}, []string{}
	for _, p := range needs.Branches {
		byBranch[p.Branch], all = append(byBranch[p.Branch], p.Commit), append(all, p.Commit)
	}
	if err := g.repo().Prefetch(ctx, all); err != nil {
		return err
	}
	for branch, commits := range byBranch {
		if err := g.place(ctx, branch, commits); err != nil {
			return fmt.Errorf("cannot get branch %s, which %s asks about: %w", branch, policy.File, err)
		}
	}
	return nil
}

// place finds which of the commits are on a branch.
func (g *Gate) place(ctx context.Context, branch string, commits []string) error {
	origins, sought := make([]provenance.Provenance, len(commits)), []string{}
	for i, id := range commits {
		c, err := g.repo().Commit(ctx, id)
		if err != nil {
			return err
		}
		origins[i] = provenance.Of(id, c)
		sought = append(sought, origins[i].Commits()...)
	}
	// Full names keep a tag from standing in for the branch. A clone's own may be behind origin's, or ahead.
	refs := []string{git.BranchPrefix + branch}
	if g.origin == nil {
		refs = append(refs, "refs/remotes/origin/"+branch)
	}
	on, exists, doubt := map[string]bool{}, false, error(nil)
	for _, ref := range refs {
		head, err := tip(ctx, g.repo(), ref)
		var found map[string]bool
		if head != "" {
			exists = true
			found, err = g.repo().Reachable(ctx, head, git.Unique(sought)...)
		}
		if errors.Is(err, git.ErrShallow) {
			doubt = err
		} else if err != nil {
			return err
		}
		for id, reached := range found {
			on[id] = on[id] || reached
		}
	}
	if !exists && g.origin == nil {
		doubt = fmt.Errorf("there is no such branch here; fetch it, or correct `branch` in %s", policy.File)
	}
	for i, from := range origins {
		answer := policy.Ancestry{On: on[from.Source], Published: from.Published, Source: from.Source}
		if at := slices.IndexFunc(from.Bases, func(id string) bool { return !on[id] }); answer.On && at >= 0 {
			answer.On, answer.Inherited, answer.Source = false, true, from.Bases[at]
		}
		if !answer.On {
			answer.NoBranch, answer.Err = !exists, doubt
		}
		g.facts.Branches[policy.Placement{Commit: commits[i], Branch: branch}] = answer
	}
	return nil
}
