package store

import (
	"context"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
)

// view is what a write is planned on: an artifact's tags where the write is to land.
type view struct {
	*registry.Registry
	target map[string]git.Tag
	clone  map[string]git.Tag // the user's own tags, when the target is their remote
}

func (v view) same(other view) bool {
	return maps.EqualFunc(v.target, other.target, func(a, b git.Tag) bool { return a.Object == b.Object })
}

// view reads an artifact's tags in the repository or in its origin.
func (s *Store) view(ctx context.Context, artifact string, target git.Repo) (v view, err error) {
	tags, err := tagsIn(ctx, s.Repo, artifact)
	if err == nil && target != s.Repo {
		v.clone = byName(tags)
		tags, err = tagsIn(ctx, target, artifact)
	}
	v.target, v.Registry = byName(tags), registryOf(tags, nil)
	v.Reserve(registryOf(v.unpushed(), nil))
	return v, err
}

func tagsIn(ctx context.Context, repo git.Repo, artifact string) ([]git.Tag, error) {
	refs, err := repo.TagRefs(ctx, event.Prefixes(artifact)...)
	if err != nil {
		return nil, err
	}
	return repo.ReadTags(ctx, refs)
}

// unpushed returns the clone's tags that the target lacks, or has on another commit.
func (v view) unpushed() (tags []git.Tag) {
	for _, name := range slices.Sorted(maps.Keys(v.clone)) {
		if t := v.clone[name]; v.target[name].Commit != t.Commit {
			tags = append(tags, t)
		}
	}
	return tags
}

func byName(tags []git.Tag) map[string]git.Tag {
	named := make(map[string]git.Tag, len(tags))
	for _, t := range tags {
		named[t.Name] = t
	}
	return named
}
