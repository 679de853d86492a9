package store

import (
	"context"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gitrepo"
	"github.com/org/gto-action/internal/registry"
)

// view is what a write is planned on: an artifact's tags where the write is to land.
type view struct {
	*registry.Registry
	target map[string]gitrepo.Tag
	clone  map[string]gitrepo.Tag // the user's own tags, when the target is their remote
}

func (v view) same(other view) bool {
	return maps.EqualFunc(v.target, other.target, func(a, b gitrepo.Tag) bool { return a.Object == b.Object })
}

// view reads the remote's tags, or with no remote the repository's. On the first look, a mirror has just done so.
func (s *Store) view(ctx context.Context, artifact string, remote *gitrepo.Remote, first bool) (v view, err error) {
	refs, err := s.refs(ctx, artifact)
	if err != nil {
		return v, err
	}
	tags, err := s.Repo.ReadTags(ctx, refs)
	if err == nil && remote != nil && (!first || !s.Repo.IsMirror()) {
		if !s.Repo.IsMirror() {
			v.clone = byName(tags)
		}
		tags, err = s.Repo.RemoteTags(ctx, remote, event.Prefixes(artifact)...)
	}
	v.target, v.Registry = byName(tags), registryOf(tags, nil)
	v.Reserve(registryOf(v.unpushed(), nil))
	return v, err
}

// unpushed returns the clone's tags that the target lacks, or has on another commit.
func (v view) unpushed() (tags []gitrepo.Tag) {
	for _, name := range slices.Sorted(maps.Keys(v.clone)) {
		if t := v.clone[name]; v.target[name].Commit != t.Commit {
			tags = append(tags, t)
		}
	}
	return tags
}

func byName(tags []gitrepo.Tag) map[string]gitrepo.Tag {
	named := make(map[string]gitrepo.Tag, len(tags))
	for _, t := range tags {
		named[t.Name] = t
	}
	return named
}
