// Package measure gets the metrics and params of many versions at a time, from
// Git and from DVC remotes. Its requests to Git do not grow with their number.
package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/textfile"
)

// Version is an artifact at a commit, which need not be registered.
type Version struct{ Artifact, Commit string }

// Values is one version's sets, by metrics.Kind.
type Values [2]metrics.Set

// Options say how much to read, and how hard to try.
type Options struct {
	Params bool // as well as the metrics
	Brief  bool // as in content.Options
	// From is the store's origin, for commits that may be only there, or nil.
	From git.Repo
}

func (o Options) kinds() []metrics.Kind {
	if o.Params {
		return []metrics.Kind{metrics.Metrics, metrics.Params}
	}
	return []metrics.Kind{metrics.Metrics}
}

// Read returns each version's values. A file that cannot be
// had keeps its error in its set; Read itself fails only if Git does or ctx ends.
func Read(ctx context.Context, s *store.Store, versions []Version, opts Options) ([]Values, error) {
	found, err := Files(ctx, s, versions, opts)
	if err != nil {
		return nil, err
	}
	return Parse(found), ctx.Err()
}

// Aside is the folder for a published version's files whose own paths are taken.
func Aside(kind metrics.Kind) string { return ".gto-" + kind.String() }

// Parse gives the values in each version's files.
func Parse(found []Found) []Values {
	type key struct {
		kind           metrics.Kind
		path, id, keys string
	}
	parsed, values := map[key]metrics.File{}, make([]Values, len(found))
	for i := range found {
		for _, kind := range []metrics.Kind{metrics.Metrics, metrics.Params} {
			set := &values[i][kind]
			set.Dir = found[i].Dir
			for _, f := range found[i].Files[kind] {
				if typed, ok := strings.CutPrefix(f.Path, path.Join(set.Dir, Aside(kind))+"/"); ok {
					f.Path = path.Join(set.Dir, typed)
				}
				k := key{kind, f.Path, f.ID, strings.Join(f.keys, "\x00")}
				file, known := parsed[k]
				if f.Err != nil {
					file = metrics.File{Path: f.Path, Err: f.Err}
				} else if !known || f.ID == "" {
					file = metrics.Decode(f.Path, f.Data, kind, f.keys...)
					parsed[k] = file
				}
				set.Files = append(set.Files, file)
			}
		}
	}
	return values
}

// File is a file of metrics or params as it is stored.
type File struct {
	content.Text
	keys []string // those that count, or nil for all
}

// Found is one version's files, by metrics.Kind and sorted by path.
type Found struct {
	Dir   string // of the dvc.yaml that lists them
	Files [2][]File

	Annotation *annotation.Annotation // nil if it has none that can be read
}

// Files is Read without the parsing.
func Files(ctx context.Context, s *store.Store, versions []Version, opts Options) ([]Found, error) {
	repo := cmp.Or(opts.From, s.Repo)
	listings, err := listAll(ctx, repo, s.Config.Index, versions, opts)
	if err != nil {
		return nil, err
	}
	var places []content.Place
	sources := make([][2][]source, len(versions))
	for i, v := range versions {
		for _, kind := range opts.kinds() {
			if sources[i][kind], err = listings[i].sourcesAt(repo.At(ctx, v.Commit), kind); err != nil {
				return nil, err
			}
			for _, from := range sources[i][kind] {
				places = append(places, content.Place{Commit: v.Commit, Path: from.path})
			}
		}
	}
	resolver := content.New(repo, content.Options{Env: s.Env, Warn: s.Warn, Brief: opts.Brief, WorkTree: s.Repo.Checkout().WorkTree})
	defer resolver.Close()
	texts, err := resolver.ReadAll(ctx, places, textfile.MaxSize)
	if err != nil {
		return nil, err
	}
	found := make([]Found, len(versions))
	for i, l := range listings {
		found[i].Dir, found[i].Annotation = l.dir, l.annotation
		for _, kind := range opts.kinds() {
			count := len(sources[i][kind])
			found[i].Files[kind], texts = merge(sources[i][kind], texts[:count]), texts[count:]
			if fault := l.faults[kind]; fault != nil {
				found[i].Files[kind] = append(found[i].Files[kind], File{Text: content.Text{Path: l.file(), Err: fault}})
			}
		}
	}
	return found, nil
}

// merge gives each file once. One that is wanted whole is not cut down to keys.
func merge(sources []source, texts [][]content.Text) []File {
	byPath := map[string]File{}
	for i, from := range sources {
		for _, text := range texts[i] {
			f := File{Text: text}
			if earlier, again := byPath[text.Path]; from.keys != nil && (!again || earlier.keys != nil) {
				f.keys = slices.Concat(earlier.keys, from.keys)
			}
			switch {
			case errors.Is(f.Err, fs.ErrNotExist):
				f.Err = absent(f.Path)
			case f.Err != nil && !errors.Is(f.Err, download.ErrTooLarge):
				f.Err = metrics.Unavailable(f.Err)
			}
			byPath[text.Path] = f
		}
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b File) int { return strings.Compare(a.Path, b.Path) })
}

// absent is the error for a listed file that its commit lacks.
type absent string

func (a absent) Error() string {
	return fmt.Sprintf("%s is listed, but neither Git nor DVC has it at that commit; commit the file, or its stage's dvc.lock", string(a))
}

func (absent) Is(target error) bool { return target == fs.ErrNotExist }

// Complaints says once for each file that it gave no values, and for which of the versions. names has theirs.
func Complaints(names []string, values []Values) []string {
	type complaint struct {
		metrics.Kind
		path string
	}
	var order []complaint
	first, affected, mixed := map[complaint]error{}, map[complaint][]string{}, map[complaint]bool{}
	for i := range values {
		for kind, set := range values[i] {
			for _, f := range set.Files {
				if c := (complaint{metrics.Kind(kind), f.Path}); f.Err != nil {
					if affected[c] = append(affected[c], names[i]); first[c] == nil {
						first[c], order = f.Err, append(order, c)
					}
					mixed[c] = mixed[c] || f.Err.Error() != first[c].Error()
				}
			}
		}
	}
	lines := make([]string, len(order))
	for i, c := range order {
		who := strings.Join(affected[c], " and ")
		if count := len(affected[c]); count > 2 {
			who = fmt.Sprintf("%s and %d more versions", affected[c][0], count-1)
		}
		cause := first[c].Error()
		if mixed[c] {
			cause = "in " + affected[c][0] + ", " + cause
		}
		lines[i] = fmt.Sprintf("%s of %s are left out: %s", c.Kind, who, cause)
	}
	return lines
}
