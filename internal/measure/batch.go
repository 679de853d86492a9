package measure

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/textfile"
)

// listAll reads each version's listing. A dvc.yaml can name further files of
// variables, so it goes in rounds, each of which fetches what the last one lacked for all versions at once.
func listAll(ctx context.Context, repo git.Repo, index string, versions []Version, opts Options) ([]*listing, error) {
	// The paths are by commit: where each model has a folder, all of them in all commits would be millions.
	wanted, fetched := make([]git.Selection, len(versions)), map[blob]bool{}
	for i, v := range versions {
		wanted[i] = git.Selection{Commit: v.Commit, Paths: annotation.Needs(v.Artifact, index)}
	}
	listings := make([]*listing, len(versions))
	for len(wanted) > 0 {
		if err := repo.PrefetchEach(ctx, wanted); err != nil {
			return nil, err
		}
		for _, w := range wanted {
			files := repo.At(ctx, w.Commit)
			for _, name := range w.Paths {
				e, _ := files.Lookup(name) // Reading it reports the error.
				fetched[blob{name, e.ID}] = true
			}
		}
		wanted = nil
		// Versions, also of different artifacts, mostly have the same files, which are then parsed once.
		var r *reading
		for _, i := range alike(ctx, repo, index, versions, listings) {
			files, name := repo.At(ctx, versions[i].Commit), versions[i].Artifact
			if r != nil && r.holdsFor(files) && r.listings[name] == nil {
				r.listings[name] = r.list(name, opts.Params) // It may open a further file, so the check is made again.
			}
			if r == nil || r.listings[name] == nil || !r.holdsFor(files) {
				r = newReading(files, index, fetched)
				r.listings[name] = r.list(name, opts.Params)
			}
			if err := errors.Join(r.failure, ctx.Err()); err != nil {
				return nil, err
			}
			if len(r.lacking) > 0 {
				wanted = append(wanted, git.Selection{Commit: versions[i].Commit, Paths: slices.Collect(maps.Keys(r.lacking))})
			} else {
				listings[i] = r.listings[name]
			}
		}
	}
	return listings, nil
}

// alike returns the numbers of the versions that have no listing yet, with those together that have the same annotation files.
func alike(ctx context.Context, repo git.Repo, index string, versions []Version, listings []*listing) (order []int) {
	keys := make([]string, len(versions))
	for i, v := range versions {
		if listings[i] == nil {
			for _, name := range annotation.Needs(v.Artifact, index) {
				e, _ := repo.At(ctx, v.Commit).Lookup(name) // Reading it reports the error.
				keys[i] += name + e.ID
			}
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return strings.Compare(keys[a], keys[b]) })
	return order
}

// blob is a file with one content.
type blob struct{ name, id string }

// reading is a commit's files while listings are made from them. It notes what is opened, and fetches nothing.
type reading struct {
	files     *git.Files
	fetched   map[blob]bool
	index     string
	reader    *annotation.Reader
	pipelines map[string]func() (*dvc.Pipeline, error)
	listings  map[string]*listing // by artifact

	seen    map[string]string // the hash of each file that was asked for, or "" if there is none
	lacking map[string]bool
	failure error // of Git
}

func newReading(files *git.Files, index string, fetched map[blob]bool) *reading {
	r := &reading{files: files, fetched: fetched, index: index, pipelines: map[string]func() (*dvc.Pipeline, error){},
		listings: map[string]*listing{}, seen: map[string]string{}, lacking: map[string]bool{}}
	r.reader = annotation.NewReader(r, index, func(string) {}) // What else is odd about an annotation is for those who ask for it.
	return r
}

func (r *reading) pipeline(name string) (*dvc.Pipeline, error) {
	if r.pipelines[name] == nil {
		r.pipelines[name] = sync.OnceValues(func() (*dvc.Pipeline, error) { return dvc.ReadPipeline(r, name) })
	}
	return r.pipelines[name]()
}

// Open implements fs.FS.
func (r *reading) Open(name string) (f fs.File, err error) {
	e, err := r.files.Lookup(name)
	if r.seen[name] = e.ID; err == nil && !r.fetched[blob{name, e.ID}] {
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
