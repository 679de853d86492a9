package publish

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/deliver"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/lfs"
	"github.com/org/gto-action/internal/store"
)

// content is a file or a folder: a name, and entries whose paths are relative to it.
// A file is one entry with the path ".".
type content struct {
	name    string
	entries map[string]git.Entry
}

func (c content) isFile() bool { return c.entries["."].ID != "" }

// storeSource writes a file, or each file of a folder, as a blob. The bytes go
// in as they are: no line-ending conversion, filter or ignore rule applies.
func storeSource(ctx context.Context, s *store.Store, source string) (content, error) {
	named, err := filepath.Abs(source)
	if err != nil {
		return content{}, err
	}
	top, err := filepath.EvalSymlinks(named)
	if err != nil {
		return content{}, fmt.Errorf("cannot publish %s: %w; name a file or folder that exists", source, err)
	}
	c := content{filepath.Base(named), map[string]git.Entry{}}
	if top == filepath.Dir(top) || deliver.CheckPath(c.name) != nil || strings.EqualFold(c.name, ".dvc") || strings.ContainsAny(c.name, "\\\r\n") {
		return c, fmt.Errorf("cannot publish %s under its name; copy it to another", source)
	}
	if err = c.add(ctx, s, ".", []string{top}); err == nil && len(c.entries) == 0 {
		err = fmt.Errorf("%s holds no files, and Git cannot store an empty folder; build the artifact first", source)
	}
	return c, err
}

// add stores the last of tops, a real path, at a place in the content. The others are those whose links led to it.
func (c content) add(ctx context.Context, s *store.Store, place string, tops []string) error {
	top := tops[len(tops)-1]
	return filepath.WalkDir(top, func(file string, d fs.DirEntry, err error) error {
		inner, _ := filepath.Rel(top, file)
		inner = path.Join(place, filepath.ToSlash(inner))
		switch {
		case err != nil:
			return err
		case strings.EqualFold(d.Name(), ".git"):
			s.Warnf("%s is left out, since Git cannot store it", file)
			if d.IsDir() {
				return fs.SkipDir
			}
			return nil
		case d.IsDir():
			return nil
		case inner != "." && deliver.CheckPath(inner) != nil:
			return fmt.Errorf("cannot publish %q, since no one could fetch a file of that name; rename it", file)
		case d.Type() != fs.ModeSymlink:
			c.entries[inner], err = storeFile(ctx, s.Repo, file, d.Type())
			return err
		}
		return c.addLink(ctx, s, inner, file, tops)
	})
}

// addLink keeps a link that stays within its folder. Any other would lead
// nowhere once fetched, so what it leads to is stored in its place.
func (c content) addLink(ctx context.Context, s *store.Store, place, link string, tops []string) error {
	within := func(dir, file string) bool {
		inner, err := filepath.Rel(dir, file)
		return err == nil && filepath.IsLocal(inner)
	}
	written, err := os.Readlink(link)
	if err != nil {
		return err
	}
	behind, err := filepath.EvalSymlinks(link)
	if err != nil {
		return fmt.Errorf("%s is a link to %s, which cannot be read: %w; mend or remove it", link, written, err)
	}
	top := tops[len(tops)-1]
	from, _ := filepath.Rel(top, filepath.Dir(link))
	if inner := filepath.Join(from, written); !filepath.IsAbs(written) && filepath.IsLocal(inner) {
		if same, _ := filepath.EvalSymlinks(filepath.Join(top, inner)); same == behind {
			id, err := s.Repo.WriteBlob(ctx, filepath.ToSlash(written))
			c.entries[place] = git.Entry{Mode: git.Link, ID: id}
			return err
		}
	}
	if within(behind, link) || slices.ContainsFunc(tops, func(top string) bool { return within(behind, top) }) {
		return fmt.Errorf("%s is a link to a folder that holds it; remove it", link)
	}
	s.Warnf("%s has links that would lead nowhere once fetched, so the files behind them are stored in their place", tops[0])
	return c.add(ctx, s, place, append(slices.Clip(tops), behind))
}

func storeFile(ctx context.Context, repo git.Repo, file string, kind fs.FileMode) (e git.Entry, err error) {
	if !kind.IsRegular() {
		return e, fmt.Errorf("%s is not a file, folder or link; remove it", file)
	}
	f, err := os.Open(file)
	if err != nil {
		return e, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return e, err
	}
	if _, plain, err := lfs.ReadPointer(info.Size(), io.NewSectionReader(f, 0, info.Size())); err == nil && plain == nil {
		return e, fmt.Errorf("%s is a Git LFS pointer, not the file itself; run git lfs pull, and publish again", file)
	}
	if e.Mode = git.File; info.Mode()&0o100 != 0 {
		e.Mode = git.Executable
	}
	e.ID, err = repo.WriteFile(ctx, f, info.Size())
	return e, err
}
