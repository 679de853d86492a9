package measure

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/textfile"
)

// listAll reads each version's listing. A dvc.yaml can name further files of
// variables, so it goes in rounds, each of which fetches what the last one lacked for all versions at once.
func listAll(ctx context.Context, repo git.Repo, index string, versions []Version, opts Options) ([]*listing, error) {
	commits, wanted, fetched := make([]string, len(versions)), map[string]bool{}, map[string]bool{}
	for i, v := range versions {
		commits[i] = v.Commit
		for _, name := range annotation.Needs(v.Artifact, index) {
			wanted[name] = true
		}
	}
	listings := make([]*listing, len(versions))
	for len(wanted) > 0 {
		if err := repo.Prefetch(ctx, commits, slices.Collect(maps.Keys(wanted))...); err != nil {
			return nil, err
		}
		maps.Copy(fetched, wanted)
		clear(wanted)
		// Neighbouring versions mostly have the same files, which are then parsed once.
		last := map[string]*reading{}
		for i, v := range versions {
			if listings[i] != nil {
				continue
			}
			files, r := repo.At(ctx, v.Commit), last[v.Artifact]
			if r == nil || !r.holdsFor(files) {
				r = &reading{files: files, fetched: fetched, seen: map[string]string{}, lacking: map[string]bool{}}
				r.listing, last[v.Artifact] = list(r, index, v.Artifact, opts.Params), r
			}
			if err := errors.Join(r.failure, ctx.Err()); err != nil {
				return nil, err
			}
			if maps.Copy(wanted, r.lacking); len(r.lacking) == 0 {
				listings[i] = r.listing
			}
		}
	}
	return listings, nil
}

// reading is a commit's files while one listing is made from them. It notes what is opened, and fetches nothing.
type reading struct {
	files   *git.Files
	fetched map[string]bool

	listing *listing
	seen    map[string]string // the hash of each file that was asked for, or "" if there is none
	lacking map[string]bool
	failure error // of Git
}

// Open implements fs.FS.
func (r *reading) Open(name string) (f fs.File, err error) {
	e, err := r.files.Lookup(name)
	if r.seen[name] = e.ID; err == nil && !r.fetched[name] {
		r.lacking[name], err = true, fs.ErrNotExist
	} else if err == nil {
		f, err = r.files.Open(name)
	} else if !errors.Is(err, fs.ErrNotExist) {
		r.seen[name] = "unreadable"
	}
	if errors.Is(err, textfile.ErrUnavailable) {
		r.failure = err
	}
	return f, err
}

func (r *reading) holdsFor(files *git.Files) bool {
	for name, id := range r.seen {
		if e, err := files.Lookup(name); e.ID != id || err != nil && !errors.Is(err, fs.ErrNotExist) {
			return false
		}
	}
	return true
}
