// Package deliver puts an artifact on disk, whole or not at all, and only where nothing else is lost by it.
package deliver

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"

	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/store"
)

// Get writes the artifact as it was at an event's commit. place chooses the target for its
// annotated path. If the artifact went into the target, and not in its place, Get returns its name there.
func Get(ctx context.Context, s *store.Store, e *event.Event, place func(path string) (Target, error)) (inner string, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("cannot fetch %q %s: %w", e.Artifact, e.Version, err)
		}
	}()
	annotated, err := PathOf(ctx, s, e)
	if err != nil {
		return "", err
	}
	resolver := content.New(s.Repo, content.Options{Env: s.Env, Warn: s.Warn})
	defer resolver.Close()
	found, err := resolver.Locate(ctx, content.Place{Commit: e.Commit, Path: annotated})
	if err != nil {
		return "", err
	}
	target, err := place(annotated)
	if err != nil {
		return "", err
	}
	return write(ctx, resolver, found, target)
}

// PathOf returns the path that an event's annotation gives.
func PathOf(ctx context.Context, s *store.Store, e *event.Event) (string, error) {
	a, err := s.Annotation(ctx, e.Artifact, e.Commit)
	switch {
	case err != nil:
		return "", err
	case a == nil || a.Path == "":
		return "", fmt.Errorf("there is no annotation with a path for it at commit %.7s; add one with `gto annotate %s --path PATH`, commit it and register a new version", e.Commit, e.Artifact)
	case a.Path == ".":
		return "", errors.New("its path is the whole repository; check that out with Git, or annotate a file or folder")
	}
	return a.Path, nil
}

// write puts the content at the target, whole or not at all. It is built in a
// hidden folder on the same file system and renamed into place.
func write(ctx context.Context, r *content.Resolver, c *content.Content, t Target) (inner string, err error) {
	root, err := os.OpenRoot(t.Dir)
	if err != nil {
		return "", err
	}
	defer root.Close()
	// What can be refused before a long download is. The rest depends on whether it is a file.
	near := path.Dir(t.Name)
	if info, _ := root.Stat(t.Name); t.Folder && info != nil && info.IsDir() {
		err = t.checkPlace()
	} else {
		err = t.check(root, true)
	}
	if err != nil {
		return "", err
	}
	for _, err := root.Stat(near); err != nil && near != "."; _, err = root.Stat(near) {
		near = path.Dir(near)
	}
	stage := path.Join(near, ".gto-"+rand.Text())
	if err := root.Mkdir(stage, 0o700); err != nil {
		return "", err
	}
	defer func() { _ = root.RemoveAll(stage) }()
	r.Scratch, r.Terminal = filepath.Join(t.Dir, stage), t.Progress
	if err := build(ctx, r, c); err != nil {
		return "", err
	}
	fresh, err := root.Lstat(path.Join(stage, built))
	if err != nil {
		return "", err
	}
	if t.Folder && !fresh.IsDir() {
		inner = path.Base(c.Path)
		t.Name = path.Join(t.Name, inner)
	}
	if err := errors.Join(ctx.Err(), t.check(root, fresh.IsDir())); err != nil {
		return "", err
	}
	if err := root.MkdirAll(path.Dir(t.Name), 0o777); err != nil {
		return "", err
	}
	return inner, swap(root, path.Join(stage, built), t.Name, path.Join(stage, "old"))
}

// built is the content's name in the hidden folder.
const built = "new"

func build(ctx context.Context, r *content.Resolver, c *content.Content) error {
	files, err := r.List(ctx, c)
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := CheckPath(f.Path); err != nil && f.Path != "." {
			return fmt.Errorf("in %s: %w", c.Path, err)
		}
	}
	stage, err := os.OpenRoot(r.Scratch)
	if err != nil {
		return err
	}
	defer stage.Close()
	return r.Write(ctx, files, stage, built, path.Base(c.Path))
}

// swap replaces a file in one step. A folder takes two, and is put back if the second fails.
func swap(root *os.Root, fresh, name, aside string) error {
	if root.Rename(fresh, name) == nil {
		return nil
	}
	if err := root.Rename(name, aside); err != nil {
		return err
	}
	if err := root.Rename(fresh, name); err != nil {
		return errors.Join(err, root.Rename(aside, name))
	}
	return nil
}
