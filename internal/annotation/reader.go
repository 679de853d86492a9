package annotation

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// Reader finds annotations in one commit or work tree. It parses each file once.
type Reader struct {
	fsys  fs.FS
	index string
	warn  func(string)
	files map[string]*file
}

// NewReader reads from fsys, in which index is the older annotation file.
func NewReader(fsys fs.FS, index string, warn func(string)) *Reader {
	return &Reader{fsys: fsys, index: index, warn: warn, files: map[string]*file{}}
}

// file is one annotation file. An absent one has no doc and no entries.
type file struct {
	doc     *yamldoc.Doc
	err     error
	dir     string
	vars    *variables // nil for the index, which has none
	entries []yamldoc.Pair
	byKey   map[string]yamldoc.Pair
	warn    func(string)
	spent   int // bytes that its variables have expanded to
}

func (r *Reader) dvcFile(dir string) *file { return r.load(path.Join(dir, DVCFile), true) }
func (r *Reader) indexFile() *file         { return r.load(r.index, false) }

func (r *Reader) load(name string, dvc bool) *file {
	if f := r.files[name]; f != nil {
		return f
	}
	f := &file{dir: ".", byKey: map[string]yamldoc.Pair{}, warn: r.warn}
	r.files[name] = f
	if !fs.ValidPath(name) {
		return f
	}
	if f.doc, f.err = yamldoc.Read(r.fsys, name); f.err != nil {
		if errors.Is(f.err, fs.ErrNotExist) {
			f.err = nil
		}
		return f
	}
	entries := f.doc.Root
	if dvc {
		f.dir = path.Dir(name)
		f.vars = &variables{fsys: r.fsys, doc: f.doc, warn: r.warn}
	}
	if dvc && yamldoc.IsMap(entries) {
		section := yamldoc.Find(entries, "artifacts")
		entries, f.err = section.Value, f.doc.Unique(section)
	}
	if !yamldoc.IsNull(entries) && !yamldoc.IsMap(entries) {
		f.err = f.doc.Errorf(entries, "expected a mapping here, with each artifact's name as a key")
	}
	f.entries = yamldoc.Pairs(entries)
	for _, p := range f.entries {
		f.byKey[p.Key.Value] = p
	}
	return f
}

// Find returns an artifact's annotation, or nil if it has none.
func (r *Reader) Find(artifact string) (*Annotation, error) {
	f, p, err := r.locate(artifact)
	if f == nil || err != nil {
		return nil, err
	}
	return f.read(p)
}

// FindInIndex is Find in the older file alone.
func (r *Reader) FindInIndex(artifact string) (*Annotation, error) {
	f := r.indexFile()
	p, err := f.entry(artifact)
	if p.Key == nil || err != nil {
		return nil, err
	}
	return f.read(p)
}

// locate returns the file that has the artifact's entry, or nil.
func (r *Reader) locate(artifact string) (*file, yamldoc.Pair, error) {
	dir, name := event.Split(event.Canonical(artifact))
	f := r.dvcFile(dir)
	p, err := f.entry(name)
	if p.Key != nil || err != nil {
		return f, p, err
	}
	f = r.indexFile()
	if p, err = f.entry(artifact); err != nil && dir != "." && !unavailable(err) {
		// The older file has no folders, so its fault is not this artifact's.
		r.warn(err.Error())
		err = nil
	}
	if p.Key == nil {
		f = nil
	}
	return f, p, err
}

// unavailable tells a failure to get a file, which no caller may pass over, from a fault in one.
func unavailable(err error) bool { return errors.Is(err, textfile.ErrUnavailable) }

func (f *file) entry(name string) (yamldoc.Pair, error) {
	if p, ok := f.byKey[name]; ok || f.err != nil {
		return p, f.err
	}
	for _, p := range f.entries {
		if f.vars == nil || !strings.Contains(p.Key.Value, "${") {
			continue
		}
		switch key, err := f.name(p); {
		case unavailable(err) || errors.Is(err, errTooMuch):
			return yamldoc.Pair{}, err
		case err != nil:
			f.warn(err.Error())
		case key == name:
			return p, nil
		}
	}
	return yamldoc.Pair{}, nil
}

func (f *file) name(p yamldoc.Pair) (string, error) {
	key, err := f.expand(p.Key)
	if err != nil {
		return "", err
	}
	return key.Value, nil
}

// Names returns the artifacts in a folder's dvc.yaml. With an error, it still returns those it could read.
func (r *Reader) Names(dir string) ([]string, error) { return r.dvcFile(dir).names() }

// IndexNames is Names for the older file.
func (r *Reader) IndexNames() ([]string, error) { return r.indexFile().names() }

// mostFaults is how many faulty names of one file are reported.
const mostFaults = 20

func (f *file) names() (names []string, err error) {
	var faults []error
	for _, p := range f.entries {
		name, e := f.name(p)
		if name = event.Join(f.dir, name); e == nil {
			if e = event.CheckArtifact(name); e != nil {
				e = f.doc.Errorf(p.Key, "%w", e)
			}
		}
		if e == nil {
			names = append(names, name)
		} else if len(faults) < mostFaults {
			faults = append(faults, e)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), errors.Join(f.err, errors.Join(faults...))
}

func (f *file) warnf(p yamldoc.Pair, format string, args ...any) {
	f.warn(f.doc.Errorf(p.Key, "%s", fmt.Sprintf(format, args...)).Error())
}
