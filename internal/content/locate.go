package content

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/textfile"
)

// Content is what a commit has at a path, as far as Git tells: a folder in DVC is still one item.
type Content struct {
	Path  string
	files []File
}

// InDVC reports whether DVC tracks any of it.
func (c *Content) InDVC() bool { return slices.ContainsFunc(c.files, File.InDVC) }

// Locate finds the content at a place. It fetches no file of the content itself, and asks no DVC remote.
// If there is nothing, the error matches fs.ErrNotExist.
func (r *Resolver) Locate(ctx context.Context, p Place) (*Content, error) {
	if err := r.prefetch(ctx, []Place{p}); err != nil {
		return nil, err
	}
	return r.locate(ctx, r.tree(ctx, p.Commit), p.Path)
}

// few is the number of places up to which it is cheaper to fetch all of DVC's files than to risk a second request.
const few = 2

// prefetch brings the DVC files that locating the places takes, in a number of requests that does not grow with theirs.
func (r *Resolver) prefetch(ctx context.Context, places []Place) error {
	request := func(places []Place, names func(*tree, string, bool) ([]string, error)) error {
		var wants []git.Selection
		for _, p := range places {
			t := r.tree(ctx, p.Commit)
			target, e, err := r.follow(ctx, t, p.Path)
			if published, _ := t.published(ctx); err != nil || e.Regular() || published {
				continue // Locating it reports the error.
			}
			wanted, err := names(t, target, e.ID != "")
			if err != nil {
				return err
			}
			wants = append(wants, git.Selection{Commit: p.Commit, Paths: needs(wanted)})
		}
		return r.request(ctx, wants)
	}
	commits := make([]git.Selection, len(places))
	for i, p := range places {
		commits[i].Commit = p.Commit
	}
	if err := r.request(ctx, commits); err != nil || r.repo.Checkout().GitDir != "" {
		return err
	}
	err := request(places, func(t *tree, target string, inGit bool) ([]string, error) {
		near := t.nearby(target)
		if len(places) > few || slices.ContainsFunc(near, func(name string) bool { return path.Ext(name) == ".dvc" }) {
			return near, nil
		}
		all, err := t.everywhere(inGit)
		return append(all, near...), err
	})
	if err != nil {
		return err
	}
	return request(places, func(t *tree, target string, inGit bool) ([]string, error) {
		if t.holder(target) != nil {
			return nil, nil
		}
		return t.everywhere(inGit)
	})
}

func (r *Resolver) request(ctx context.Context, wants []git.Selection) error {
	if err := r.repo.PrefetchEach(ctx, wants); err != nil {
		return fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
	}
	return nil
}

func (r *Resolver) locate(ctx context.Context, t *tree, name string) (*Content, error) {
	switch {
	case annotation.IsURL(name):
		return nil, fmt.Errorf("its path %s is a URL, so the repository does not hold it; download it with that storage's own tool", git.WithoutPasswords(name))
	case !fs.ValidPath(name):
		return nil, absent{fmt.Errorf("its path %q is outside the repository; annotate it with a path inside", name)}
	}
	l := &locator{Resolver: r, tree: t}
	if err := l.add(ctx, name, "."); err != nil {
		return nil, err
	}
	return &Content{name, l.files}, nil
}

// locator collects the files of one content.
type locator struct {
	*Resolver
	tree      *tree
	files     []File
	following []string // the links that led to the folder at hand
	followed  int
}

// below returns the part of a path that is inside dir, or "." for dir itself. It leaves an odd name as it is.
func below(name, dir string) string {
	if name == dir {
		return "."
	}
	return strings.TrimPrefix(name, dir+"/")
}

// add puts what the commit has at name into the content, at the path at.
func (l *locator) add(ctx context.Context, name, at string) error {
	target, e, err := l.follow(ctx, l.tree, name)
	if err != nil {
		return err
	}
	entries := []git.Entry{e}
	if e.ID == "" {
		entries = nil
	} else if e.Mode != git.Folder {
		return l.addGit(ctx, entries, target, at)
	} else if entries, err = l.tree.Walk(e); err != nil {
		return err
	}
	var outputs []*dvc.Output
	published, err := l.tree.published(ctx)
	if err == nil && !published {
		outputs, err = l.tree.outputs(target, e.ID != "")
	}
	if err == nil {
		err = l.addGit(ctx, entries, target, at)
	}
	before := len(l.files)
	for _, o := range outputs {
		if err == nil {
			err = l.addOutput(o, entries, target, at)
		}
	}
	if err == nil && e.ID == "" && len(l.files) == before {
		return l.tree.untracked(name)
	}
	return err
}

func (t *tree) untracked(name string) error {
	return absent{fmt.Errorf("neither Git nor DVC tracks %q at commit %.7s; correct the annotation's path, or commit the file, its .dvc file or its stage's dvc.lock", name, t.Commit)}
}

func (l *locator) addGit(ctx context.Context, entries []git.Entry, folder, at string) error {
	if err := l.readLinks(ctx, l.tree, entries); err != nil {
		return err
	}
	for _, e := range entries {
		inner := below(e.Path, folder)
		f := File{Path: path.Join(at, inner), Mode: e.Mode, Sum: download.Sum{Kind: download.GitBlob, Hex: e.ID}, name: e.Path, tree: l.tree}
		switch {
		case !fs.ValidPath(e.Path):
			return fmt.Errorf("%q is not a safe path to write; rename it in the repository", e.Path)
		case e.Mode == git.Link:
			if err := l.addLink(ctx, f, inner); err != nil {
				return err
			}
		case e.Mode != git.Folder:
			l.files = append(l.files, f)
		}
	}
	return nil
}

// addOutput adds what an output has of the path target. Where Git has a file too, that one counts, as it does for DVC.
func (l *locator) addOutput(o *dvc.Output, inGit []git.Entry, target, at string) error {
	f := File{Path: at, Mode: git.File, name: target, tree: l.tree, output: o, record: o.Record}
	if !dvc.Within(target, o.Path) {
		f.Path, f.name = path.Join(at, below(o.Path, target)), o.Path
	}
	f.asked, f.unlisted = f.name, o.IsFolder() || o.MD5 == ""
	e, err := l.tree.Lookup(f.name)
	switch inGit := err == nil; {
	case inGit && (e.Mode != git.Folder || !f.unlisted || !o.Recorded()), f.name != o.Path && !f.unlisted:
		return nil
	case !o.Recorded():
		return fmt.Errorf("%s has no hash for %s, so nothing says what it holds; run dvc repro or dvc commit, commit the result and register a new version", o.File, o.Path)
	case o.Doubt != nil:
		l.warnf("%s is taken from %s alone, because its stage cannot be read: %v", o.Path, o.File, o.Doubt)
	}
	for i := 0; err == nil && i < len(inGit); i++ {
		if inGit[i].Mode != git.Folder && dvc.Within(inGit[i].Path, f.name) {
			f.hidden = append(f.hidden, below(inGit[i].Path, f.name))
		}
	}
	if o.Files != nil {
		members, err := f.members(o.Files)
		if l.files = append(l.files, members...); errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	}
	if f.Sum = o.Sum(); o.Executable && !o.IsFolder() {
		f.Mode = git.Executable
	}
	l.files = append(l.files, f)
	return nil
}
