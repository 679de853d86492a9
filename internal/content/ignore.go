package content

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
)

func ignoreFilesAbove(dir string) (names []string) {
	for _, above := range ancestors(dir)[1:] {
		names = append(names, path.Join(above, dvc.IgnoreFile))
	}
	return names
}

// seenByDVC drops what DVC does not see in the folder dir: its own files but for dvc.lock, the projects
// nested in top, and the files in Git that .dvcignore hides. top is dir or above it.
func (t *tree) seenByDVC(files []File, top, dir string) ([]File, error) {
	names, nested := ignoreFilesAbove(dir), []string{}
	for _, f := range files {
		if name := path.Join(dir, f.Path); !f.InDVC() {
			names = append(names, name)
			if at := strings.LastIndex("/"+name, "/.dvc/"); at >= 0 && path.Clean(name[:at]) == top {
				nested = append(nested, path.Join(top, ".dvc"))
			} else if at >= 0 {
				nested = append(nested, path.Clean(name[:at]))
			}
		}
	}
	names, err := dvc.Unignored(t, names)
	slices.Sort(names)
	return slices.DeleteFunc(files, func(f File) bool {
		name := path.Join(dir, f.Path)
		_, seen := slices.BinarySearch(names, name)
		return f.Path != "." && (dvc.IsOwnFile(name) && path.Base(name) != dvc.LockFile || !seen && !f.InDVC() || slices.ContainsFunc(nested, func(root string) bool { return dvc.Within(name, root) }))
	}), err
}

// dropUnseen is seenByDVC for the lists of those places that are folders, with one request for them all.
func (r *Resolver) dropUnseen(ctx context.Context, places []Place, lists [][]File) (err error) {
	wanted := make([]git.Selection, len(places))
	for i, p := range places {
		if !slices.ContainsFunc(lists[i], func(f File) bool { return f.Path != "." }) {
			continue
		}
		wanted[i] = git.Selection{Commit: p.Commit, Paths: ignoreFilesAbove(p.Path)}
		for _, f := range lists[i] {
			if path.Base(f.Path) == dvc.IgnoreFile {
				wanted[i].Paths = append(wanted[i].Paths, path.Join(p.Path, f.Path))
			}
		}
	}
	err = r.repo.PrefetchEach(ctx, wanted)
	for i := 0; err == nil && i < len(places); i++ {
		if p := places[i]; wanted[i].Commit != "" {
			lists[i], err = r.tree(ctx, p.Commit).seenByDVC(lists[i], p.Path, p.Path)
		}
	}
	return err
}
