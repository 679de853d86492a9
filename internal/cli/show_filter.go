package cli

import (
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// discovery says where to look for artifacts that have no tag. The older
// annotation file at HEAD is always looked at, as Python GTO does.
type discovery struct{ discover, allBranches, allCommits bool }

func (a *app) addDiscovered(r *registry.Registry, only string, d discovery) error {
	head, err := a.store.Repo.Head(a.ctx)
	if err != nil {
		return err
	}
	commits := []string{head}
	if d.allBranches || d.allCommits {
		others, err := a.store.Repo.BranchCommits(a.ctx, d.allCommits)
		if err != nil {
			return err
		}
		commits = append(commits, slices.DeleteFunc(others, func(commit string) bool { return commit == head })...)
	}
	err = a.store.Rehearse(a.ctx, func(s *store.Store) {
		for _, commit := range commits {
			_, _, _ = s.Annotated(a.ctx, commit, d != discovery{})
		}
	})
	if err != nil {
		return err
	}
	for _, commit := range commits {
		names, faults, err := a.store.Annotated(a.ctx, commit, d != discovery{})
		if err != nil {
			return err
		}
		for _, fault := range faults {
			a.store.Warn(fault.Error())
		}
		for _, name := range names {
			if only == "" || name == event.Canonical(only) {
				r.Discover(name, commit)
			}
		}
	}
	return nil
}

// filter selects artifacts by their annotation.
type filter struct {
	kind   string
	labels []string
}

func (a *app) matching(artifacts []*registry.Artifact, f filter) ([]*registry.Artifact, error) {
	if f.kind == "" && len(f.labels) == 0 {
		return artifacts, nil
	}
	annotations, err := a.store.Present(a.ctx, artifacts)
	var kept []*registry.Artifact
	for i, found := range annotations {
		if found != nil && (f.kind == "" || found.Type == f.kind) &&
			!slices.ContainsFunc(f.labels, func(label string) bool { return !slices.Contains(found.Labels, label) }) {
			kept = append(kept, artifacts[i])
		}
	}
	return kept, err
}
