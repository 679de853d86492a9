// Package deliver puts an artifact's content on disk, whole or not at all.
package deliver

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/gitrepo"
)

// built is the content's name in the staging folder.
const built = "new"

// Content is what a commit has at a path. A folder may be partly in Git and partly in DVC.
type Content struct {
	Git     gitrepo.Entry // its ID is "" if Git has nothing there
	Outputs []string      // not empty if DVC tracks any of it

	files *gitrepo.Files
	place content.Place
}

// Locate finds the content at a path from the Git root. It fetches no file of the artifact itself.
func Locate(files *gitrepo.Files, path string) (*Content, error) {
	c := &Content{files: files, place: content.Place{Commit: files.Commit, Path: path}}
	found, err := content.New(files.Repo(), content.Options{}).Locate(context.Background(), c.place)
	if err != nil {
		return nil, err
	}
	if found.InDVC() {
		c.Outputs = []string{path}
	}
	if c.Git, err = files.Lookup(path); errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return c, err
}

// Entries returns the files, folders and links that Git has of the content, with paths from the Git root.
func (c *Content) Entries() ([]gitrepo.Entry, error) {
	if c.Git.Mode != gitrepo.Folder {
		return []gitrepo.Entry{c.Git}, nil
	}
	below, err := c.files.Walk(c.Git)
	return slices.Insert(below, 0, c.Git), err
}

func (c *Content) build(ctx context.Context, dir string, t Target) error {
	r := content.New(c.files.Repo(), content.Options{Env: t.Env, Terminal: t.Progress, Scratch: dir})
	defer r.Close()
	found, err := r.Locate(ctx, c.place)
	if err != nil {
		return err
	}
	files, err := r.List(ctx, found)
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := safe(built + "/" + f.Path); err != nil && f.Path != "." {
			return err
		}
	}
	stage, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer stage.Close()
	return r.Write(ctx, files, stage, built, c.place.Path)
}
