package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/org/gto-action/internal/textfile"
)

const maxLinks = 40

// MaxLinkSize is the most bytes that a symbolic link's target may have.
const MaxLinkSize = 4096

// Files is the content of one commit. As an fs.FS it serves text files.
type Files struct {
	Commit string

	ctx   context.Context // fs.FS has no other way to carry it
	graph *Graph
}

// At returns the files of a commit. With no commit there are none.
func (g *Graph) At(ctx context.Context, commit string) *Files { return &Files{commit, ctx, g} }

// Repo returns the repository that the files are in.
func (f *Files) Repo() Repo { return f.graph.repo }

// Lookup finds a path, following symbolic links within the repository.
// The entry's Path is where they led. If there is nothing, the error matches fs.ErrNotExist.
func (f *Files) Lookup(name string) (Entry, error) {
	target := path.Clean(name)
	for range maxLinks {
		if f.Commit == "" || !fs.ValidPath(target) {
			return Entry{}, &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
		}
		e, rest, err := f.descend(target)
		switch {
		case err != nil:
			return Entry{}, fmt.Errorf("%s: %w", name, unavailable(err))
		case e.ID == "" || e.Mode != Link && rest != "":
			return Entry{}, &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
		case e.Mode != Link:
			return e, nil
		}
		link, err := f.read(e, MaxLinkSize)
		if err != nil {
			return Entry{}, err
		}
		if target = path.Join(path.Dir(e.Path), string(link), rest); path.IsAbs(string(link)) || !fs.ValidPath(target) {
			return Entry{}, fmt.Errorf("%s is a link to %q, outside the repository; commit the file itself", e.Path, link)
		}
	}
	return Entry{}, fmt.Errorf("%s is a loop of symbolic links", name)
}

// descend goes down folders as far as it can, and returns the rest of the path.
func (f *Files) descend(target string) (e Entry, rest string, err error) {
	c, err := f.graph.Commit(f.ctx, f.Commit)
	if err != nil {
		return e, "", err
	}
	if e = (Entry{".", Folder, c.Tree}); target != "." {
		rest = target
	}
	for rest != "" && e.Mode == Folder {
		if err := f.graph.loadTrees(f.ctx, e); err != nil {
			return e, "", err
		}
		folder, name := e.Path, ""
		name, rest, _ = strings.Cut(rest, "/")
		e = f.graph.trees[e.ID].child(name)
		e.Path = path.Join(folder, name)
	}
	return e, rest, nil
}

func (f *Files) read(e Entry, limit int64) (data []byte, err error) {
	err = f.graph.each(f.ctx, []string{e.ID}, KindBlob, func(_ int, o Object) (err error) {
		if o.Size > limit {
			return textfile.ErrTooLarge
		}
		data, err = o.Bytes(nil)
		return err
	})
	switch {
	case errors.Is(err, textfile.ErrTooLarge):
		return nil, fmt.Errorf("%s: %w", e.Path, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", e.Path, unavailable(err))
	}
	return data, nil
}

// Open implements fs.FS for regular files.
func (f *Files) Open(name string) (fs.File, error) {
	e, err := f.Lookup(name)
	if err != nil {
		return nil, err
	}
	if !e.Regular() {
		return nil, &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
	}
	data, err := f.read(e, textfile.MaxSize)
	if err != nil {
		return nil, err
	}
	return &openFile{bytes.NewReader(data), path.Base(name)}, nil
}

// Walk returns everything below a folder that Lookup found, with paths from the repository's root.
func (f *Files) Walk(folder Entry) ([]Entry, error) {
	all, err := f.graph.walk(f.ctx, folder.ID)
	for i := 0; folder.Path != "." && i < len(all); i++ {
		all[i].Path = folder.Path + "/" + all[i].Path
	}
	return all, unavailable(err)
}

func unavailable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
}

// Search returns the paths of the files that match, anywhere in the commit, and prefetches them.
func (f *Files) Search(match func(Entry) bool) ([]string, error) {
	top, err := f.Lookup(".")
	if err != nil {
		return nil, err
	}
	all, err := f.Walk(top)
	if err != nil {
		return nil, err
	}
	var found []string
	for _, e := range all {
		if (e.Regular() || e.Mode == Link) && match(e) {
			found = append(found, e.Path)
		}
	}
	return found, f.Prefetch(found...)
}

// Prefetch is Graph.Prefetch for this commit.
func (f *Files) Prefetch(paths ...string) error {
	return unavailable(f.graph.Prefetch(f.ctx, []string{f.Commit}, paths...))
}

// openFile is both the fs.File and its fs.FileInfo.
type openFile struct {
	*bytes.Reader
	name string
}

func (f *openFile) Stat() (fs.FileInfo, error) { return f, nil }
func (f *openFile) Close() error               { return nil }
func (f *openFile) Name() string               { return f.name }
func (f *openFile) Mode() fs.FileMode          { return 0o444 }
func (f *openFile) ModTime() time.Time         { return time.Time{} }
func (f *openFile) IsDir() bool                { return false }
func (f *openFile) Sys() any                   { return nil }
