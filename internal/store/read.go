package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/suggest"
)

func (s *Store) refs(ctx context.Context, artifact string) ([]git.Ref, error) {
	var prefixes []string
	if artifact != "" {
		prefixes = event.Prefixes(artifact)
	}
	if s.isPinned {
		return git.TagsAmong(s.pinned, prefixes...), nil
	}
	return s.Repo.TagRefs(ctx, prefixes...)
}

// Registry reads one artifact's tags, or with no name all tags.
func (s *Store) Registry(ctx context.Context, artifact string) (*registry.Registry, error) {
	refs, err := s.refs(ctx, artifact)
	if err != nil {
		return nil, err
	}
	var misses []event.NearMiss
	// The objects of other tags are never read, so nothing about them can fail or slow us.
	refs = slices.DeleteFunc(refs, func(ref git.Ref) bool {
		if _, ok := event.Parse(ref.Tag()); ok {
			return false
		}
		if miss, ok := event.Misspelt(ref.Tag()); ok {
			misses = append(misses, miss)
		}
		return true
	})
	tags, err := s.Repo.ReadTags(ctx, refs)
	if i := slices.IndexFunc(tags, func(t git.Tag) bool { return t.Name == s.Pushed && !t.Annotated }); err == nil && i >= 0 {
		tags[i], err = s.original(ctx, tags[i])
	}
	if err != nil {
		return nil, err
	}
	return registryOf(tags, misses), nil
}

// original returns a tag as the origin has it, if it has it on the same commit.
func (s *Store) original(ctx context.Context, t git.Tag) (git.Tag, error) {
	origin, err := s.Repo.Origin(ctx)
	var refs []git.Ref
	var theirs []git.Tag
	if err == nil {
		refs, err = origin.TagRefs(ctx, t.Name)
	}
	if err == nil {
		theirs, err = origin.ReadTags(ctx, refs)
	}
	if err != nil && !errors.Is(err, git.ErrNoOrigin) {
		return t, fmt.Errorf("the checkout has made tag %q lightweight; run git fetch --tags --force first, since origin cannot be asked: %w", t.Name, err)
	}
	if there := byName(theirs)[t.Name]; there.Commit == t.Commit && t.Commit != "" {
		return there, nil
	}
	return t, nil
}

func registryOf(tags []git.Tag, misses []event.NearMiss) *registry.Registry {
	events := make([]*event.Event, 0, len(tags))
	for _, t := range tags {
		switch name, ok := event.Parse(t.Name); {
		case !ok:
		case !t.Annotated:
			misses = append(misses, event.Lightweight(t.Name, name, t.Commit))
		case t.Commit == "":
			misses = append(misses, event.NotOnCommit(t.Name, name))
		case t.Misnamed != "":
			misses = append(misses, event.Borrowed(t.Name, name, t.Commit, t.Misnamed))
		default:
			events = append(events, &event.Event{Name: name, Tag: t.Name, Object: t.Object, Commit: t.Commit,
				Time: t.Tagger.When, Author: t.Tagger.Name, Email: t.Tagger.Email, Message: t.Message})
		}
	}
	return registry.New(events, misses)
}

// Doubt warns of whatever may make an event of the registry another than people meant.
func (s *Store) Doubt(r *registry.Registry, e *event.Event) {
	a := r.Artifact(e.Artifact)
	for _, doubt := range append(a.Doubts(e, time.Now()), r.NameProblems(a)...) {
		s.Warn(doubt)
	}
}

// DoubtStages is Doubt for an answer that lists many artifacts' stages. It looks only for what is quick to find.
func (s *Store) DoubtStages(artifacts []*registry.Artifact) {
	for _, a := range artifacts {
		for _, doubt := range a.StageProblems(time.Now()) {
			s.Warn(doubt)
		}
	}
}

// TagNames lists all tags. It reads no objects.
func (s *Store) TagNames(ctx context.Context) ([]string, error) {
	refs, err := s.refs(ctx, "")
	names := make([]string, len(refs))
	for i, ref := range refs {
		names[i] = ref.Tag()
	}
	return names, err
}

// Names returns the sorted names of artifacts and of stages that tags mention,
// for suggestions and completion. It returns none if they cannot be listed.
func (s *Store) Names(ctx context.Context) (artifacts, stages []string) {
	tags, _ := s.TagNames(ctx)
	seenArtifacts, seenStages := map[string]bool{}, map[string]bool{}
	for _, tag := range tags {
		if n, ok := event.Parse(tag); ok {
			seenArtifacts[n.Artifact], seenStages[n.Stage] = true, true
		}
	}
	delete(seenStages, "")
	return slices.Sorted(maps.Keys(seenArtifacts)), slices.Sorted(maps.Keys(seenStages))
}

// Explain adds a suggestion to the error for an unknown artifact.
func (s *Store) Explain(ctx context.Context, err error) error {
	unknown, ok := errors.AsType[*registry.UnknownError](err)
	if !ok {
		return err
	}
	names, _ := s.Names(ctx)
	hint := suggest.Hint(unknown.Name, slices.DeleteFunc(names, func(name string) bool { return name == unknown.Name }))
	return fmt.Errorf("%w%s", err, cmp.Or(hint, "; list the artifacts with: gto show"))
}
