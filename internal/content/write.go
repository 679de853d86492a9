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

const filesInARound = 5000

// Write makes the file or folder name in root, from what List returned. After an error, some of it may be there.
func (r *Resolver) Write(ctx context.Context, files []File, root *os.Root, name, title string) error {
	r.progress = download.NewProgress(r.Terminal, title)
	defer func() { r.progress.Close(); r.progress = nil }()
	disk := func(f File) *diskFile {
		return &diskFile{root: root, name: path.Join(name, f.Path), executable: f.Mode == git.Executable}
	}
	var inGit, inDVC, links []*File
	originals, copies, folders := map[download.Sum]*File{}, map[*File]*File{}, map[string]bool{".": true}
	for i := range files {
		f, folder := &files[i], path.Join(name, files[i].Path)
		if f.Mode != git.Folder {
			folder = path.Dir(folder)
		}
		if !folders[folder] {
			if err := root.MkdirAll(folder, 0o777); err != nil {
				return err
			}
			folders[folder] = true
		}
		switch original := originals[f.Sum]; {
		case f.Mode == git.Folder:
		case f.Mode == git.Submodule:
			return inSubmodule(f.name)
		case f.Mode == git.Link:
			links = append(links, f)
		case original != nil && original.identity() == f.identity():
			copies[f] = original
		case f.InDVC():
			originals[f.Sum], inDVC = f, append(inDVC, f)
			r.progress.Expect(f.expected())
		default:
			originals[f.Sum], inGit = f, append(inGit, f)
		}
	}
	// Git is asked once for all its files. DVC's come in rounds, which bounds the memory, and the work after a failure.
	for _, round := range slices.Insert(slices.Collect(slices.Chunk(inDVC, filesInARound)), 0, inGit) {
		jobs := make([]*job, len(round))
		for i, f := range round {
			jobs[i] = &job{File: *f, to: disk(*f)}
		}
		if err := r.fetch(ctx, jobs); err != nil {
			return err
		}
		if failed := slices.DeleteFunc(jobs, func(j *job) bool { return j.err == nil }); len(failed) > 1 {
			return fmt.Errorf("%d of its files failed, first: %w", len(failed), failed[0].err)
		} else if len(failed) == 1 {
			return failed[0].err
		}
	}
	for f, original := range copies {
		if err := cmp.Or(context.Cause(ctx), disk(*f).copy(disk(*original))); err != nil {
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
