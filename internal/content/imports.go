package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/ini"
	"github.com/org/gto-action/internal/storage"
)

// maxImports stops imports that lead back to themselves.
const maxImports = 10

// importer is the import that led to another repository.
type importer struct {
	*dvc.Import
	caches []*source // the importing project's
	depth  int
}

// imported returns the files that an import's repository has for a name in the output, with paths from that name.
func (r *Resolver) imported(ctx context.Context, f File, name string) (files []File, err error) {
	im := f.output.Import
	defer func() {
		if err != nil {
			// That the source lacks the path is a fault, and must not pass for an absent artifact.
			err = fmt.Errorf("from %s, which it is imported from: %v", storage.Printable(im.Repository), err) //nolint:errorlint // See above.
		}
	}()
	key := treeKey{via: im}
	if r.trees[key] == nil {
		t, err := r.openImport(ctx, f)
		if err != nil {
			return nil, err
		}
		r.trees[key] = t
	}
	c, err := r.locate(ctx, r.trees[key], path.Join(im.Path, below(name, f.output.Path)))
	if err != nil {
		return nil, err
	}
	return r.List(ctx, c)
}

func (r *Resolver) openImport(ctx context.Context, f File) (*tree, error) {
	p, err := r.project(ctx, f)
	if err != nil {
		return nil, err
	}
	im := *f.output.Import
	via := &importer{Import: &im, caches: p.caches}
	if f.tree.via != nil {
		if via.depth = f.tree.via.depth + 1; via.depth >= maxImports {
			return nil, fmt.Errorf("it leads through more than the limit of %d imports", maxImports)
		}
	}
	// DVC keeps a path as it was typed, which was in the project's root or beside the output.
	onDisk := func(typed string) string {
		if p.dir == "" || filepath.IsAbs(typed) {
			return typed
		}
		if _, err := os.Stat(filepath.Join(p.dir, typed)); err != nil {
			return filepath.Join(r.checkout(ctx, f.tree.Repo()), im.Dir, typed)
		}
		return filepath.Join(p.dir, typed)
	}
	if im.SettingsFile != "" {
		name := onDisk(im.SettingsFile)
		if im.Settings, err = ini.ReadPath(name); err != nil || len(im.Settings) == 0 {
			return nil, cmp.Or(err, fmt.Errorf("its settings file %s is absent or empty; put it in place", name))
		}
		dvc.Anchored(im.Settings, filepath.Dir(name), r.Env)
	}
	address := im.Repository
	if !git.IsURL(address) {
		if address = onDisk(address); !filepath.IsAbs(address) {
			return nil, errors.New("that path is relative to a checkout, and there is none; run this in one")
		}
	}
	files, err := r.openCommit(ctx, f.tree.Repo(), address, &im)
	if err != nil {
		return nil, err
	}
	t := r.newTree(ctx, files)
	t.via = via
	return t, nil
}

func (r *Resolver) openCommit(ctx context.Context, from git.Repo, address string, im *dvc.Import) (*git.Files, error) {
	if r.opened[address] == nil {
		repo, err := from.Peer(ctx, address)
		if err != nil {
			return nil, err
		}
		r.opened[address] = repo
	}
	commit, err := r.opened[address].Resolve(ctx, cmp.Or(im.Revision, git.Head))
	return r.opened[address].At(ctx, commit), err
}

// fromRepository fetches imported files where they came from, and checks them against the hashes of both repositories.
func (r *Resolver) fromRepository(ctx context.Context, jobs []*job) error {
	var ours, inner []*job
	var theirs []File
	var fault error
	for i, j := range jobs {
		if i == 0 || j.output != jobs[i-1].output || j.asked != jobs[i-1].asked {
			theirs, fault = r.imported(ctx, j.File, j.asked)
		}
		at, found := slices.BinarySearchFunc(theirs, below(j.name, j.asked), func(f File, name string) int { return cmp.Compare(f.Path, name) })
		if j.err = fault; fault == nil && (!found || !theirs[at].regular()) {
			j.err = fmt.Errorf("from %s, which it is imported from: it is no file there; run dvc update", storage.Printable(j.output.Import.Repository))
		}
		if j.err == nil {
			r.progress.Expect(theirs[at].expected() - j.expected())
			ours, inner = append(ours, j), append(inner, &job{File: theirs[at], to: j.to, limit: j.limit, also: j.sums()})
		}
	}
	err := r.fetch(ctx, inner)
	for i, j := range ours {
		if errors.Is(inner[i].err, download.ErrDamaged) && !inner[i].InDVC() {
			inner[i].err = unlike(j.output)
		}
		if inner[i].err != nil {
			j.err = fmt.Errorf("from %s, which it is imported from: %w", storage.Printable(j.output.Import.Repository), inner[i].err)
		}
	}
	return err
}

// listImport lists an import whose list is in no cache, or that has no hash to name one.
func (r *Resolver) listImport(ctx context.Context, f File) ([]File, error) {
	im := f.output.Import
	switch {
	case im.Repository == "" && im.Files != nil:
		return f.members(im.Files)
	case im.Repository == "":
		return r.listURL(ctx, f)
	}
	files, err := r.imported(ctx, f, f.name)
	if err == nil {
		files, err = r.trees[treeKey{via: im}].seenByDVC(files, path.Clean(im.Path), path.Join(im.Path, below(f.name, f.output.Path)))
	}
	if err == nil && f.name == f.output.Path && strings.HasSuffix(f.record.MD5, ".dir") {
		err = r.checkImported(ctx, f.output, files)
	}
	if err != nil {
		return nil, failure{f.name, []error{err}}
	}
	files = slices.DeleteFunc(files, func(member File) bool { return slices.Contains(f.hidden, member.Path) })
	for i := range files {
		files[i].Path = path.Join(f.Path, files[i].Path)
	}
	return files, nil
}

// listURL finds out whether an import that was never downloaded is a file or a folder.
func (r *Resolver) listURL(ctx context.Context, f File) ([]File, error) {
	queue, err := r.queue(ctx, f)
	if err != nil {
		return nil, err
	}
	im, s := f.output.Import, queue[len(queue)-1]
	if im.MD5 == "" || im.IsFolder() {
		r.warnf("%s records no hash for %s, so its bytes cannot be checked; record one with dvc update", f.output.File, f.output.Path)
	}
	_, local := s.store.(storage.Folder)
	why, needsProgram := errors.AsType[storage.Unsupported](s.err)
	if s.err == nil && (local || im.ETag == "" || im.IsFolder()) && !r.Brief {
		body, err := s.store.Open(ctx, storage.Object{Version: im.Version}, download.Span{})
		if err == nil {
			body.Close()
		} else if errors.Is(err, storage.ErrFolder) {
			return f.membersOn(s.remote.Keys["url"])
		} else if errors.Is(err, download.ErrMissing) && !local && !strings.HasPrefix(s.title, "http") {
			why, needsProgram = "it is no file, and folders in buckets are not listed here", true
		}
	}
	if needsProgram {
		// From now on this output's files are where dvc has put them.
		s = &source{kind: atURL, title: s.title, err: why, remote: s.remote, settings: s.settings}
		queue[len(queue)-1] = s
		if err := r.pull(ctx, s, []File{f}, why); err != nil {
			return nil, err
		}
		p := r.pulls[pullKey{s, f.output, f.asked}]
		if p.err != nil {
			return nil, failure{f.name, []error{fmt.Errorf("from %s: %w", s.title, p.err)}}
		}
		if info, err := os.Stat(p.Place(f.output.Path)); err == nil && info.IsDir() {
			return f.membersOn(p.Place(f.output.Path))
		}
	}
	if f.name != f.output.Path {
		return nil, f.tree.untracked(f.name)
	}
	f.unlisted, f.record, f.Sum = false, im.Record, im.Sum()
	return []File{f}, nil
}

// membersOn is members for an output whose files are in a folder on disk.
func (f File) membersOn(dir string) ([]File, error) {
	var all []dvc.Record
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			all = append(all, dvc.Record{Path: name})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return f.members(all)
}
