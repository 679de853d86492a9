package ui

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// mark is near the start of each of our files. No file without it is replaced or removed.
const mark = "Written by gto ui"

func ours(root *os.Root, name string) (bool, error) {
	if info, err := root.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return false, err
	}
	f, err := root.Open(name)
	if err != nil {
		return false, err
	}
	defer f.Close()
	start, err := io.ReadAll(io.LimitReader(f, 300))
	return bytes.Contains(start, []byte(mark)), err
}

// Export writes the site into a folder, and removes the pages of an earlier run that it no longer has.
func (from *Source) Export(ctx context.Context, dir string) error {
	s, err := from.load(ctx, func(*artifact) bool { return true })
	if err == nil {
		err = os.MkdirAll(dir, 0o777)
	}
	if err != nil {
		return err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	files := s.files(s.Artifacts)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if own, err := ours(root, name); err == nil && !own {
			return fmt.Errorf("%s already has a file %s, which is not one of these pages; choose another folder, or move that file away", dir, name)
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot write into %s: %w", dir, err)
		}
	}
	if err := errors.Join(root.MkdirAll("assets", 0o777), root.MkdirAll(folder, 0o777)); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for name, write := range files {
		group.Go(func() error {
			var text bytes.Buffer
			if err := errors.Join(ctx.Err(), write(&text)); err != nil {
				return err
			}
			// A host that serves the folder meanwhile never shows half a page.
			temp := name + "." + rand.Text()[:8]
			err := root.WriteFile(temp, text.Bytes(), 0o666)
			if err == nil {
				err = root.Rename(temp, name)
			}
			if err != nil {
				_ = root.Remove(temp)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	present, err := fs.Glob(root.FS(), folder+"*.html")
	for _, name := range slices.DeleteFunc(present, func(name string) bool { return files[name] != nil }) {
		if stale, _ := ours(root, name); stale {
			err = errors.Join(err, root.Remove(name))
		}
	}
	return err
}
