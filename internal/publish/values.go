package publish

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/deliver"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/textfile"
)

// valueFile is a file of metrics or params on its way into the commit.
type valueFile struct {
	name string // as its owner knows it
	data []byte
}

// readValues reads the files that were given, and refuses one that would show no values later.
func (p *Publication) readValues() (files [2][]valueFile, err error) {
	for kind, names := range p.Values {
		for _, name := range names {
			info, err := os.Stat(name)
			var data []byte
			switch {
			case err != nil:
			case !info.Mode().IsRegular():
				err = fmt.Errorf("%s is not a file; name each file with a flag of its own", name)
			case info.Size() > textfile.MaxSize:
				err = fmt.Errorf("%s: %w", name, textfile.ErrTooLarge)
			default:
				if data, err = os.ReadFile(name); err == nil {
					err = metrics.Decode(name, data, metrics.Kind(kind)).Err
				}
			}
			if err != nil {
				return files, fmt.Errorf("--%s: %w", metrics.Kind(kind), err)
			}
			if name = filepath.Clean(name); !filepath.IsLocal(name) {
				name = filepath.Base(name)
			}
			files[kind] = append(files[kind], valueFile{filepath.ToSlash(name), data})
		}
	}
	return files, nil
}

// inherit gives an appended version its base's files of each kind that it has none of.
// If a file of the base was replaced, those describe other content, and must not get this past a gate.
func (p *Publication) inherit(ctx context.Context, s *store.Store, files *[2][]valueFile, replaced bool) error {
	found, err := measure.Files(ctx, s, []measure.Version{{Artifact: p.base.Artifact, Commit: p.base.Commit}}, measure.Options{Params: true})
	if err != nil {
		return err
	}
	for kind, earlier := range found[0].Files {
		if len(files[kind]) > 0 {
			continue
		}
		for _, f := range earlier {
			switch {
			case replaced:
				s.Warnf("a file of %s is replaced, so its %s are not carried over; pass --%[2]s to give the new version its own", p.base.Version, metrics.Kind(kind))
			case f.Err != nil:
				s.Warnf("%s of %s are not carried over: %v", metrics.Kind(kind), p.base.Version, f.Err)
			default:
				files[kind] = append(files[kind], valueFile{f.Path, f.Data})
			}
		}
	}
	return nil
}

// storeValues stores the files below dir, and returns the lines that list them in its dvc.yaml. Each keeps
// its path, which a policy may name, unless that starts with one of the names that are taken.
func storeValues(ctx context.Context, s *store.Store, files [2][]valueFile, dir string, taken []string) (entries []git.Entry, lines string, err error) {
	for kind := range files {
		var listed []string
		for _, f := range files[kind] {
			name := strings.TrimPrefix(f.name, dir+"/")
			if top, _, _ := strings.Cut(strings.ToLower(name), "/"); slices.Contains(taken, top) || top == ".dvc" {
				name = path.Join(measure.Aside(metrics.Kind(kind)), name)
			}
			e := git.Entry{Path: path.Join(dir, name), Mode: git.File}
			if deliver.CheckPath(name) != nil || strings.Contains(name, `\`) || strings.Contains(name, "${") {
				return nil, "", fmt.Errorf("cannot store %q under its name; copy it to another", f.name)
			}
			if e.ID, err = s.Repo.WriteBlob(ctx, string(f.data)); err != nil {
				return nil, "", err
			}
			switch at := slices.IndexFunc(entries, func(o git.Entry) bool { return o.Path == e.Path }); {
			case at < 0:
				entries = append(entries, e)
			case entries[at] != e:
				return nil, "", fmt.Errorf("two files would both be stored as %s; rename one", name)
			}
			if !slices.Contains(listed, name) {
				listed = append(listed, name)
			}
		}
		if text, _ := json.Marshal(listed); listed != nil { // JSON is YAML too.
			lines += fmt.Sprintf("%s: %s\n", metrics.Kind(kind), text)
		}
	}
	return entries, lines, nil
}

// withoutChoices drops meta.metrics and meta.params where they choose among the
// files of another commit. A published one holds only its own.
func withoutChoices(a *annotation.Annotation) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(a.Meta, &fields) // A meta that is no mapping has no such keys.
	for kind, chosen := range measure.Choices(a.Meta) {
		if chosen != nil {
			delete(fields, metrics.Kind(kind).String())
			a.Meta, _ = json.Marshal(fields) // It was read from JSON.
		}
	}
}
