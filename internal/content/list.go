package content

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
)

// longList is the size of a folder's list at some 20,000 files.
const longList = 2 << 20

// List returns all files of a content, sorted by path. For a folder in DVC, that takes its list from the cache or the remote.
func (r *Resolver) List(ctx context.Context, c *Content) ([]File, error) {
	lists, faults, err := r.listAll(ctx, [][]File{c.files})
	if err != nil {
		return nil, err
	}
	return lists[0], faults[0]
}

// listAll replaces the unlisted files in each group, fetching the lists side by side. A fault in one group leaves the others alone.
func (r *Resolver) listAll(ctx context.Context, groups [][]File) (lists [][]File, faults []error, err error) {
	type listing struct {
		job   *job
		files []dvc.Record
	}
	listings := map[identity]*listing{}
	var jobs []*job
	for _, f := range slices.Concat(groups...) {
		if f.unlisted && f.record.IsFolder() && listings[f.identity()] == nil {
			l := &listing{}
			l.job = &job{File: f, limit: dvc.MaxListingSize, to: &memory{accept: func(object []byte) (err error) {
				// A long list stays to the end, and by default the heap would grow to twice its size.
				if len(object) > longList && r.Env.Get("GOGC") == "" {
					debug.SetGCPercent(15)
				}
				l.files, err = f.record.ParseListing(object)
				return err
			}}}
			listings[f.identity()], jobs = l, append(jobs, l.job)
		}
	}
	if err := r.fetch(ctx, jobs); err != nil {
		return nil, nil, err
	}
	lists, faults = make([][]File, len(groups)), make([]error, len(groups))
	for i, group := range groups {
		for _, f := range group {
			var err error
			members := []File{f}
			switch l := listings[f.identity()]; {
			case !f.unlisted:
			case l != nil && l.job.err == nil:
				members, err = f.members(l.files)
			case f.output.Import != nil && (l == nil || !pushed(f.output)):
				members, err = r.listImport(ctx, f)
			case l != nil:
				err = l.job.err
			default:
				err = fmt.Errorf("%s records no MD5 for %s; record it again with dvc commit", f.output.File, f.output.Path)
			}
			// A folder in Git may have files that the folder in DVC lacks.
			if err != nil && (len(f.hidden) == 0 || !errors.Is(err, fs.ErrNotExist)) {
				faults[i] = err
				break
			}
			if lists[i] == nil {
				lists[i] = members // A copy of a long list would double the memory.
			} else {
				lists[i] = append(lists[i], members...)
			}
		}
		slices.SortStableFunc(lists[i], byPaths)
	}
	return lists, faults, ctx.Err()
}

func byPaths(a, b File) int { return strings.Compare(a.Path, b.Path) }

// members returns what an unlisted file stands for, given all the files of its output.
func (f File) members(all []dvc.Record) (files []File, err error) {
	hidden, inner, found := map[string]bool{}, below(f.name, f.output.Path), false
	for _, name := range f.hidden {
		hidden[name] = true
	}
	if inner == "." {
		files = make([]File, 0, len(all))
	}
	for _, record := range all {
		if !fs.ValidPath(record.Path) || record.Path == "." {
			return nil, fmt.Errorf("the list of files of %s has the path %q, which is not safe to write; record the folder again with dvc add", f.output.Path, record.Path)
		}
		if !dvc.Within(record.Path, inner) {
			continue
		}
		if found = true; hidden[below(record.Path, inner)] {
			continue
		}
		// A list has no sizes, and the progress bar needs a guess until the remote tells.
		if record.Size == 0 && record.Version == "" && inner == "." {
			record.Size = -f.output.Size / int64(len(all))
		}
		at := below(record.Path, inner)
		if f.Path != "." {
			at = path.Join(f.Path, at)
		}
		files = append(files, File{Path: at, Mode: git.File, Sum: record.Sum(),
			name: f.output.Path + "/" + record.Path, tree: f.tree, output: f.output, record: record, asked: f.asked})
	}
	switch {
	case found:
		return files, nil
	case inner == ".":
		return []File{{Path: f.Path, Mode: git.Folder, name: f.name}}, nil
	}
	return nil, absent{fmt.Errorf("the folder %s, which %s tracks, has no %q at commit %.7s; correct the annotation's path", f.output.Path, f.output.File, inner, f.tree.Commit)}
}

// identity is the same for two files that one download serves.
type identity struct {
	sum             download.Sum
	repo            git.Repo
	remote, version string
	output          *dvc.Output // for one with no hash or a source of its own
	name            string
}

func (f File) identity() identity {
	switch {
	case f.tree == nil:
		return identity{name: f.name}
	case f.output == nil:
		return identity{sum: f.Sum, repo: f.tree.Repo()}
	case f.Sum.Hex == "" || f.output.Import != nil:
		return identity{output: f.output, name: f.name}
	}
	root, _ := DVCRoot(f.tree.Files, path.Dir(f.output.File)) // The error comes again with the download.
	return identity{sum: f.Sum, repo: f.tree.Repo(), remote: f.output.Remote, version: f.record.Version, name: root}
}
