package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
)

// Write makes the file or folder name in root, from what List returned. After an error, some of it may be there.
func (r *Resolver) Write(ctx context.Context, files []File, root *os.Root, name, title string) error {
	r.progress = download.NewProgress(r.Terminal, title)
	defer func() { r.progress.Close(); r.progress = nil }()
	var jobs []*job
	var links []File
	originals, copies, folders := map[identity]*diskFile{}, map[*diskFile]*diskFile{}, map[string]bool{".": true}
	for _, f := range files {
		to := &diskFile{root: root, name: path.Join(name, f.Path), executable: f.Mode == git.Executable}
		folder := path.Dir(to.name)
		if f.Mode == git.Folder {
			folder = to.name
		}
		if !folders[folder] {
			if err := root.MkdirAll(folder, 0o777); err != nil {
				return err
			}
			folders[folder] = true
		}
		switch id := f.identity(); {
		case f.Mode == git.Folder:
		case f.Mode == git.Submodule:
			return inSubmodule(f.name)
		case f.Mode == git.Link:
			links = append(links, f)
		case originals[id] != nil:
			copies[to] = originals[id]
		default:
			originals[id], jobs = to, append(jobs, &job{File: f, to: to})
		}
	}
	if err := r.fetch(ctx, jobs); err != nil {
		return err
	}
	if failed := slices.DeleteFunc(jobs, func(j *job) bool { return j.err == nil }); len(failed) > 1 {
		return fmt.Errorf("%d of its files failed, first: %w", len(failed), failed[0].err)
	} else if len(failed) == 1 {
		return failed[0].err
	}
	for to, original := range copies {
		if err := cmp.Or(context.Cause(ctx), to.copy(original)); err != nil {
			return err
		}
	}
	// Links come last, so that nothing is ever written through one.
	for _, f := range links {
		if f.loose {
			r.warnf("%s is a link to %q, which is no part of this version; it is written as a link, and shows whatever is there", f.name, f.Link)
		}
		if err := root.Symlink(f.Link, path.Join(name, f.Path)); err != nil {
			return err
		}
	}
	return nil
}

type diskFile struct {
	root       *os.Root
	name       string
	executable bool
	handle     *os.File // nil unless it is open
}

// open refuses a file that exists, as one does where two names differ by case alone and the disk does not tell them apart.
func (f *diskFile) open() (_ download.Sink, err error) {
	mode := fs.FileMode(0o666)
	if f.executable {
		mode = 0o777
	}
	f.handle, err = f.root.OpenFile(f.name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	return f.handle, err
}

func (f *diskFile) close(keep bool) error {
	if f.handle == nil {
		return nil
	}
	err := f.handle.Close()
	if f.handle = nil; !keep {
		err = f.root.Remove(f.name)
	}
	if err != nil {
		return &download.WriteError{Err: err}
	}
	return nil
}

func (f *diskFile) copy(original *diskFile) error {
	from, err := f.root.Open(original.name)
	if err != nil {
		return err
	}
	defer from.Close()
	if _, err = f.open(); err == nil {
		_, err = io.Copy(f.handle, from)
	}
	return errors.Join(err, f.close(true))
}
