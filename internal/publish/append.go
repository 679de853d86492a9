package publish

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	resolve "github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/deliver"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/provenance"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// findBase returns the registration to append to. Its commit may be on the remote only.
func (p *Publication) findBase(ctx context.Context, s *store.Store, a *registry.Artifact) (*event.Event, error) {
	v, err := a.Require(p.Append)
	if err != nil {
		return nil, err
	}
	if v.Registration() == nil {
		return nil, fmt.Errorf("%s is not a registered version; choose one from: gto show %s", p.Append, a.Name)
	}
	if !p.Pushed {
		return v.Registration(), nil
	}
	return v.Registration(), s.Repo.Keep(ctx, v.Commit)
}

// sourcesOf returns the commits that a version's files were made from, so that a `branch` rule can ask about them all.
func sourcesOf(ctx context.Context, s *store.Store, e *event.Event) ([]string, error) {
	c, err := s.Repo.Commit(ctx, e.Commit)
	if err != nil {
		return nil, err
	}
	return provenance.Of(e.Commit, c).Commits(), nil
}

func readBase(ctx context.Context, s *store.Store, e *event.Event) (content, *annotation.Annotation, error) {
	at, err := deliver.PathOf(ctx, s, e)
	if err != nil {
		return content{}, nil, err
	}
	resolver := resolve.New(s.Repo, resolve.Options{})
	defer resolver.Close()
	found, err := resolver.Locate(ctx, resolve.Place{Commit: e.Commit, Path: at})
	if err == nil && found.InDVC() {
		err = errors.New("DVC tracks its files; fetch them with gto get, add yours, and publish the folder")
	}
	if err != nil {
		return content{}, nil, err
	}
	files := s.Repo.At(ctx, e.Commit)
	top, err := files.Lookup(at)
	entries := []git.Entry{top}
	if top.Mode == git.Folder {
		entries, err = files.Walk(top)
	}
	if err == nil {
		entries, err = reusable(ctx, s, entries)
	}
	if err != nil {
		return content{}, nil, err
	}
	base := content{path.Base(at), map[string]git.Entry{}}
	for _, entry := range entries {
		base.entries[path.Clean("."+strings.TrimPrefix(entry.Path, top.Path))] = entry
	}
	a, err := s.Annotation(ctx, e.Artifact, e.Commit)
	return base, a, err
}

// appended puts the new content into the base's folder, under its own name. A
// folder of the base's name is merged, and a base that is a file gets a folder.
func appended(base, added content, req registry.Request, version string) (_ content, replaced bool, _ error) {
	nested := func(c content) map[string]git.Entry {
		entries := map[string]git.Entry{}
		for inner, e := range c.entries {
			entries[path.Join(c.name, inner)] = e
		}
		return entries
	}
	if added.name != base.name || added.isFile() != base.isFile() {
		if added.entries = nested(added); base.isFile() {
			_, name := event.Split(req.Artifact)
			base = content{path.Base(name), nested(base)}
		}
	}
	for _, inner := range slices.Sorted(maps.Keys(added.entries)) {
		old := base.entries[inner]
		if replaced = replaced || old.ID != "" && old.ID != added.entries[inner].ID; replaced && !req.Force {
			return content{}, false, fmt.Errorf("%s already has %s, with other content; rename yours, or pass --force to replace it in the new version", version, path.Join(base.name, inner))
		}
	}
	maps.Copy(base.entries, added.entries)
	return base, replaced, nil
}

// reusable returns another commit's entries without the folders, and fetches
// them: a commit with no parent is pushed with all its files.
func reusable(ctx context.Context, s *store.Store, entries []git.Entry) ([]git.Entry, error) {
	entries = slices.DeleteFunc(entries, func(e git.Entry) bool { return e.Mode == git.Folder })
	var blobs []string
	for _, e := range entries {
		if e.Mode != git.Submodule {
			blobs = append(blobs, e.ID)
		}
	}
	return entries, s.Repo.Blobs(ctx, blobs, func(int, int64, io.Reader) error { return nil })
}
