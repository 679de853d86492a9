package measure

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/metrics"
)

// source is a file or folder of values.
type source struct {
	path string
	keys []string // those that count, or nil for all
}

// listing is what a dvc.yaml says of one artifact's values. Its arrays go by metrics.Kind.
type listing struct {
	annotation *annotation.Annotation
	dir        string
	sources    [2][]source
	variables  []source    // those that stages use through ${}
	chosen     [2][]string // the annotation's own choice as typed, or nil if it makes none
	faults     [2]error
}

func (l *listing) file() string { return path.Join(l.dir, annotation.DVCFile) }

func (r *reading) list(artifact string, withParams bool) *listing {
	l := &listing{}
	l.dir, _ = event.Split(event.Canonical(artifact))
	a, err := r.reader.Find(artifact)
	if err != nil {
		// Without its choice of files, another model's values might be taken for this one's.
		l.chosen, l.faults = [2][]string{{}, {}}, [2]error{err, err}
		return l
	}
	if l.annotation = a; a != nil {
		if l.chosen = Choices(a.Meta); a.File == r.index {
			l.dir = "."
		}
	}
	if pipeline, err := r.pipeline(l.file()); err == nil {
		l.add(pipeline, withParams)
	} else if !errors.Is(err, fs.ErrNotExist) {
		l.faults = [2]error{err, err}
	}
	for kind, chosen := range l.chosen {
		if chosen != nil {
			l.faults[kind] = nil
		}
	}
	return l
}

// Choices reads meta.metrics and meta.params. People also keep scores there, in a mapping, which chooses nothing.
func Choices(meta json.RawMessage) (chosen [2][]string) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(meta, &fields) // A meta that is no mapping has no such keys.
	for kind := range chosen {
		field := fields[metrics.Kind(kind).String()]
		var one string
		var many []any
		if json.Unmarshal(field, &one) == nil && one != "" {
			chosen[kind] = []string{one}
		} else if json.Unmarshal(field, &many) == nil && many != nil {
			chosen[kind] = []string{}
			for _, item := range many {
				if name, ok := item.(string); ok && name != "" {
					chosen[kind] = append(chosen[kind], name)
				}
			}
		}
	}
	return chosen
}

func (l *listing) add(pipeline *dvc.Pipeline, withParams bool) {
	for kind := range l.sources {
		var paths []string
		paths, l.faults[kind] = pipeline.Listed(metrics.Kind(kind).String())
		for _, p := range paths {
			l.sources[kind] = append(l.sources[kind], source{path: p})
		}
	}
	for _, stage := range pipeline.Stages() {
		outputs, err := stage.Outputs()
		l.faults[metrics.Metrics] = cmp.Or(l.faults[metrics.Metrics], err)
		for _, o := range outputs {
			if o.Metric {
				l.sources[metrics.Metrics] = append(l.sources[metrics.Metrics], source{path: o.Path})
			}
		}
		// The variables of a command differ in most versions, and reading them would make each a listing of its own.
		if !withParams {
			continue
		}
		params, err := stage.Params()
		l.faults[metrics.Params] = cmp.Or(l.faults[metrics.Params], err)
		for _, p := range params {
			l.sources[metrics.Params] = append(l.sources[metrics.Params], source{p.File, p.Keys})
		}
		for _, v := range stage.Variables() {
			l.variables = append(l.variables, source{v.File, []string{v.Name}})
		}
	}
}

// sourcesAt returns where a commit with this listing has one kind of value.
func (l *listing) sourcesAt(files *git.Files, kind metrics.Kind) ([]source, error) {
	all := slices.Clone(l.sources[kind])
	if kind == metrics.Params {
		root, err := content.DVCRoot(files, l.dir)
		if err != nil {
			return nil, err
		}
		// DVC shows its project's params.yaml whether or not anything lists it.
		name := path.Join(root, dvc.ParamsFile)
		for _, sign := range []string{name, name + ".dvc"} {
			if _, err := files.Lookup(sign); !errors.Is(err, fs.ErrNotExist) {
				all = append(all, source{path: name})
			}
		}
		listed := all
		for _, v := range l.variables {
			if !slices.ContainsFunc(listed, func(s source) bool { return dvc.Within(v.path, s.path) }) {
				all = append(all, v)
			}
		}
	}
	if l.chosen[kind] == nil {
		return all, nil
	}
	var narrowed []source
	for _, typed := range l.chosen[kind] {
		name, count := annotation.FromRoot(l.dir, typed), len(narrowed)
		for _, s := range all {
			if dvc.Within(s.path, name) {
				narrowed = append(narrowed, s)
			}
		}
		if len(narrowed) == count {
			narrowed = append(narrowed, source{path: name})
		}
	}
	return narrowed, nil
}
