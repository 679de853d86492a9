package content

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/provenance"
	"github.com/org/gto-action/internal/textfile"
)

// tree is one commit, with what has been read of its DVC files.
type tree struct {
	*git.Files
	via *importer // nil in the user's own repository
	// follow returns where the links on a path lead.
	follow func(name string) (string, error)

	records  map[string]records
	everyone []string // all of DVC's files; nil until they are needed
	projects map[string]*project
}

type treeKey struct {
	commit string
	via    *dvc.Import
}

type records struct {
	outputs []*dvc.Output
	err     error
}

func (r *Resolver) newTree(ctx context.Context, files *git.Files) *tree {
	t := &tree{Files: files, records: map[string]records{}, projects: map[string]*project{}}
	t.follow = func(name string) (string, error) {
		target, _, err := r.follow(ctx, t, name)
		return target, err
	}
	return t
}

func (r *Resolver) tree(ctx context.Context, commit string) *tree {
	key := treeKey{commit: commit}
	if r.trees[key] == nil {
		r.trees[key] = r.newTree(ctx, r.repo.At(ctx, commit))
	}
	return r.trees[key]
}

// ancestors returns a path and each folder above it, ending with ".".
func ancestors(p string) []string {
	all := []string{p}
	for p != "." {
		p = path.Dir(p)
		all = append(all, p)
	}
	return all
}

// DVCRoot returns the nearest folder at or above a path that has a .dvc folder, or "".
func DVCRoot(files *git.Files, from string) (string, error) {
	for _, dir := range ancestors(from) {
		e, err := files.Lookup(path.Join(dir, ".dvc"))
		if err == nil && e.Mode == git.Folder {
			return dir, nil
		} else if errors.Is(err, textfile.ErrUnavailable) {
			return "", err
		}
	}
	return "", nil
}

// published reports whether `gto publish` made the commit. All its files are plain, whatever their names.
func (t *tree) published(ctx context.Context) (bool, error) {
	c, err := t.Repo().Commit(ctx, t.Commit)
	if err != nil {
		return false, fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
	}
	return provenance.Of(t.Commit, c).Published, nil
}

// nearby returns the .dvc and dvc.lock files that are where DVC usually records a path.
func (t *tree) nearby(target string) (names []string) {
	for _, p := range ancestors(target) {
		for _, name := range []string{p + ".dvc", path.Join(p, dvc.LockFile)} {
			// Any other error comes again when the file is read.
			if e, err := t.Lookup(name); !errors.Is(err, fs.ErrNotExist) && e.Mode != git.Folder {
				names = append(names, name)
			}
		}
	}
	return names
}

// everywhere returns the commit's .dvc and .dvcignore files, and the dvc.lock of each dvc.yaml, even if it is absent. inProjects leaves out those with no .dvc folder above them.
func (t *tree) everywhere(inProjects bool) ([]string, error) {
	if t.everyone == nil {
		top, err := t.Lookup(".")
		if err != nil {
			return nil, err
		}
		all, err := t.Walk(top)
		if err != nil {
			return nil, err
		}
		t.everyone = []string{}
		for _, e := range all {
			switch name := path.Base(e.Path); {
			case !e.Regular() && e.Mode != git.Link || name == dvc.LockFile:
			case name == annotation.DVCFile:
				t.everyone = append(t.everyone, path.Join(path.Dir(e.Path), dvc.LockFile))
			case dvc.IsOwnFile(name):
				t.everyone = append(t.everyone, e.Path)
			}
		}
	}
	names := slices.DeleteFunc(slices.Clone(t.everyone), func(name string) bool {
		root, _ := DVCRoot(t.Files, path.Dir(name)) // The walk has brought all folders.
		return inProjects && root == ""
	})
	if !slices.ContainsFunc(names, func(name string) bool { return path.Base(name) != dvc.IgnoreFile }) {
		return nil, nil
	}
	return names, nil
}

// needs returns DVC's files with those that reading them, and then fetching their outputs, is likely to take.
func needs(names []string) []string {
	all := map[string]bool{}
	for _, name := range names {
		if all[name] = true; path.Base(name) == dvc.LockFile {
			all[path.Join(path.Dir(name), annotation.DVCFile)], all[path.Join(path.Dir(name), dvc.ParamsFile)] = true, true
		}
		for _, dir := range ancestors(path.Dir(name)) {
			all[path.Join(dir, dvc.ConfigFile)] = true
		}
	}
	return slices.Sorted(maps.Keys(all))
}

// holder returns the output that is or holds a path, if the files nearby leave no doubt about it.
func (t *tree) holder(target string) *dvc.Output {
	found, _ := t.related(t.nearby(target), target)
	if found, err := settle(found); err == nil && len(found) == 1 && dvc.Within(target, found[0].Path) && found[0].Recorded() && found[0].Doubt == nil {
		return found[0]
	}
	return nil
}

// outputs returns the one output that is or holds a path, or else those below it. inGit says that Git has a folder there.
func (t *tree) outputs(target string, inGit bool) ([]*dvc.Output, error) {
	near := t.nearby(target)
	if err := t.Prefetch(needs(near)...); err != nil {
		return nil, err
	}
	if o := t.holder(target); o != nil {
		return []*dvc.Output{o}, nil
	}
	// A stage in any folder may write here.
	names, err := t.everywhere(inGit)
	if err == nil {
		err = t.Prefetch(needs(names)...)
	}
	if err == nil {
		names, err = dvc.Unignored(t, names)
	}
	if err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return path.Base(name) == dvc.IgnoreFile || slices.Contains(near, name) })
	found, faulty := t.related(slices.Concat(near, names), target)
	// A fault in a file that has nothing to do with the path must not affect it.
	for _, name := range faulty {
		fault := t.records[name].err
		if errors.Is(fault, textfile.ErrUnavailable) || len(found) == 0 && !inGit || slices.Contains(near, name) || dvc.Within(name, target) || t.mentions(name, target) {
			err = errors.Join(err, fault)
		}
	}
	if err != nil {
		return nil, err
	}
	return settle(found)
}

// mentions reports whether a file that cannot be parsed has the last part of a path in its text.
func (t *tree) mentions(name, target string) bool {
	text, _ := fs.ReadFile(t, name) // One that cannot be read mentions nothing.
	return bytes.Contains(text, []byte(path.Base(target)))
}

// related reads the outputs at, above and below target, and also returns the files that have a fault.
func (t *tree) related(names []string, target string) (found []*dvc.Output, faulty []string) {
	for _, name := range names {
		read, known := t.records[name]
		if !known {
			read.outputs, read.err = dvc.ReadOutputs(t, name)
			// A stage may write through a link to a folder, and its output is where that leads.
			for _, o := range read.outputs {
				if dir, err := t.follow(path.Dir(o.Path)); err == nil {
					o.Path = path.Join(dir, path.Base(o.Path))
				} else if errors.Is(err, textfile.ErrUnavailable) {
					read.err = err
				}
			}
			t.records[name] = read
		}
		if read.err != nil && !errors.Is(read.err, fs.ErrNotExist) {
			faulty = append(faulty, name)
		}
		for _, o := range read.outputs {
			if dvc.Within(target, o.Path) || dvc.Within(o.Path, target) {
				found = append(found, o)
			}
		}
	}
	return found, faulty
}

// settle sorts outputs. Where two overlap, one that is sure wins over one that is not, and two equals are an error.
func settle(outputs []*dvc.Output) (kept []*dvc.Output, err error) {
	rank := func(o *dvc.Output) int { return slices.Index([]bool{!o.Recorded(), o.Doubt != nil, true}, true) }
	outputs = slices.Clone(outputs)
	// With the slash, all that is below a folder comes right after it.
	slices.SortStableFunc(outputs, func(a, b *dvc.Output) int { return cmp.Compare(a.Path+"/", b.Path+"/") })
	for _, o := range outputs {
		switch last := len(kept) - 1; {
		case last < 0 || !dvc.Within(o.Path, kept[last].Path):
			kept = append(kept, o)
		case rank(o) > rank(kept[last]):
			kept[last] = o
		case rank(o) == rank(kept[last]) && o.Recorded() && (o.Path != kept[last].Path || o.MD5 != kept[last].MD5 || o.MD5 == ""):
			return nil, fmt.Errorf("%s is tracked by both %s and %s; remove it from one", o.Path, kept[last].File, o.File)
		}
	}
	return kept, nil
}
