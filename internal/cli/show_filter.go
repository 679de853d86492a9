package cli

import (
	"slices"

	"github.com/org/gto-action/internal/annotation"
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

// matching goes by the present annotation, or where there is none, by that of the highest version.
func (a *app) matching(artifacts []*registry.Artifact, f filter) ([]*registry.Artifact, error) {
	if f.kind == "" && len(f.labels) == 0 {
		return artifacts, nil
	}
	files, err := a.store.Current(a.ctx)
	if err != nil {
		return nil, err
	}
	find := func(s *store.Store, present *annotation.Reader, artifact *registry.Artifact) (*annotation.Annotation, error) {
		found, err := present.Find(artifact.Name)
		if versions := artifact.Versions; found == nil && err == nil && len(versions) > 0 {
			highest := versions[max(0, slices.IndexFunc(versions, (*registry.Version).Active))]
			return s.Annotation(a.ctx, artifact.Name, highest.Commit)
		}
		return found, err
	}
	err = a.store.Rehearse(a.ctx, func(s *store.Store) {
		present := s.Annotations(files)
		for _, artifact := range artifacts {
			_, _ = find(s, present, artifact)
		}
	})
	if err != nil {
		return nil, err
	}
	present := a.store.Annotations(files)
	var kept []*registry.Artifact
	for _, artifact := range artifacts {
		found, err := find(a.store, present, artifact)
		if err := a.store.Tolerate(err); err != nil {
			return nil, err
		}
		if found != nil && (f.kind == "" || found.Type == f.kind) &&
			!slices.ContainsFunc(f.labels, func(label string) bool { return !slices.Contains(found.Labels, label) }) {
			kept = append(kept, artifact)
		}
	}
	return kept, nil
}
