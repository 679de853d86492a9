package content

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/textfile"
)

const (
	maxChain    = 40      // links that lead to links
	maxFollowed = 100_000 // links that are replaced by their targets, in one content
)

// follow returns where the links on a path lead, also if Git has nothing there, in which case the entry is zero.
func (r *Resolver) follow(ctx context.Context, t *tree, name string) (string, git.Entry, error) {
	for range maxChain {
		var e git.Entry
		var err error
		rest := ""
		for _, known := range ancestors(name) {
			if e, err = t.Lookup(known); !errors.Is(err, fs.ErrNotExist) || !fs.ValidPath(name) {
				rest = below(name, known)
				break
			}
		}
		switch {
		case err != nil:
			return "", e, err
		case rest == ".":
			return e.Path, e, nil
		case e.Mode == git.Submodule:
			return "", e, inSubmodule(e.Path)
		case e.Mode != git.Folder:
			return "", e, t.untracked(name)
		}
		siblings, err := t.Repo().List(ctx, e.ID)
		if err != nil {
			return "", e, fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
		}
		next, further, _ := strings.Cut(rest, "/")
		at := slices.IndexFunc(siblings, func(s git.Entry) bool { return s.Path == next && s.Mode == git.Link })
		if at < 0 {
			return path.Join(e.Path, rest), git.Entry{}, nil
		}
		if err := r.readLinks(ctx, t, siblings[at:at+1]); err != nil {
			return "", e, err
		}
		name = path.Join(e.Path, r.links[siblings[at].ID], further)
	}
	return "", git.Entry{}, fmt.Errorf("%s is a loop of symbolic links", name)
}

func inSubmodule(name string) error {
	return fmt.Errorf("%s is a submodule, whose files are in another repository; annotate a path without one", name)
}

// readLinks brings the targets of the links among entries, in one request.
func (r *Resolver) readLinks(ctx context.Context, t *tree, entries []git.Entry) (fault error) {
	var ids, names []string
	for _, e := range entries {
		if _, known := r.links[e.ID]; e.Mode == git.Link && !known {
			ids, names = append(ids, e.ID), append(names, e.Path)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	err := t.Repo().Blobs(ctx, ids, func(i int, size int64, content io.Reader) error {
		if size > git.MaxLinkSize {
			fault = fmt.Errorf("%s is a link whose target is longer than the limit of %d bytes", names[i], git.MaxLinkSize)
			return fault
		}
		target, err := io.ReadAll(content)
		if err == nil {
			r.links[ids[i]] = string(target)
		}
		return err
	})
	if err != nil && fault == nil {
		return fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
	}
	return fault
}

// addLink keeps a link that stays inside its folder, where inner is its path. One that leads
// elsewhere in the commit would show another version's bytes or none, so its target takes its place.
func (l *locator) addLink(ctx context.Context, f File, inner string) error {
	f.Link = l.links[f.Sum.Hex]
	relative, target := !path.IsAbs(f.Link), path.Join(path.Dir(f.name), f.Link)
	f.loose = !relative || !fs.ValidPath(path.Join(path.Dir(inner), f.Link))
	if f.loose && relative && fs.ValidPath(target) && !dvc.Within(f.name, target) && !slices.Contains(l.following, f.name) {
		if l.followed++; l.followed > maxFollowed {
			return fmt.Errorf("%s leads through more than the limit of %d links; commit the files themselves", f.name, maxFollowed)
		}
		l.following = append(l.following, f.name)
		err := l.add(ctx, target, f.Path)
		if l.following = l.following[:len(l.following)-1]; !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	l.files = append(l.files, f)
	return nil
}
