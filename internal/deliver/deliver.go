package deliver

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"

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
	content, err := Locate(s.Repo.At(ctx, e.Commit), annotated)
	if err != nil {
		return "", err
	}
	target, err := place(annotated)
	if err != nil {
		return "", err
	}
	return content.write(ctx, target, path.Base(annotated))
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
func (c *Content) write(ctx context.Context, t Target, own string) (inner string, err error) {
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
	if err := c.build(ctx, filepath.Join(t.Dir, stage), t); err != nil {
		return "", err
	}
	fresh, err := root.Lstat(path.Join(stage, built))
	if err != nil {
		return "", err
	}
	if t.Folder && !fresh.IsDir() {
		t.Name, inner = path.Join(t.Name, own), own
	}
	if err := errors.Join(ctx.Err(), t.check(root, fresh.IsDir())); err != nil {
		return "", err
	}
	if err := root.MkdirAll(path.Dir(t.Name), 0o777); err != nil {
		return "", err
	}
	return inner, swap(root, path.Join(stage, built), t.Name, path.Join(stage, "old"))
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
