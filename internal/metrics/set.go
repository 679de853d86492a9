// Package metrics reads a version's metrics and params as DVC would show them, and compares them.
package metrics

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/suggest"
)

// Set is one version's metrics, or its params.
type Set struct {
	Dir   string // the folder of the dvc.yaml that lists the files
	Files []File
}

var (
	// ErrNoNumber says that a version has, for certain, no finite number of some name.
	ErrNoNumber = errors.New("there is no such number")
	// ErrUnavailable marks a file that could not be fetched now, as for want of credentials, and may be sound.
	ErrUnavailable = errors.New("the file is out of reach")
)

// marked is an error that also matches a mark, and does not repeat the mark's words.
type marked struct{ cause, mark error }

func (m marked) Error() string   { return m.cause.Error() }
func (m marked) Unwrap() []error { return []error{m.cause, m.mark} }

// Unavailable marks an error as ErrUnavailable.
func Unavailable(err error) error { return marked{err, ErrUnavailable} }

// Faults returns why each file that gave no values did not.
func (s *Set) Faults() []error {
	var faults []error
	for _, f := range s.Files {
		if f.Err != nil {
			faults = append(faults, f.Err)
		}
	}
	return faults
}

// Flat returns the values by name.
func (s *Set) Flat() map[string]Value { return Align(s)[0] }

// Align returns each set's values by name. A name that two files of any one
// set give is FILE:NAME in all of them, so that it means the same throughout.
func Align(sets ...*Set) []map[string]Value {
	shared := map[string]bool{}
	for _, s := range sets {
		seen := map[string]bool{}
		for i := 0; len(s.Files) > 1 && i < len(s.Files); i++ {
			for name := range s.Files[i].Values {
				shared[name], seen[name] = shared[name] || seen[name], true
			}
		}
	}
	aligned := make([]map[string]Value, len(sets))
	for i, s := range sets {
		aligned[i] = map[string]Value{}
		for _, f := range s.Files {
			for name, value := range f.Values {
				if shared[name] {
					name = f.Path + ":" + name
				}
				aligned[i][name] = value
			}
		}
	}
	return aligned
}

// Names returns the sorted names that any of the aligned sets has.
func Names(aligned ...map[string]Value) []string {
	names := map[string]Value{}
	for _, values := range aligned {
		maps.Copy(names, values)
	}
	return slices.Sorted(maps.Keys(names))
}

// Find returns the one value that NAME or FILE:NAME means. FILE is a path from
// the Git root or, failing that, from the folder of the dvc.yaml.
func (s *Set) Find(name string) (Value, error) {
	var found []string
	var value Value
	files := s.Files
	// A name may hold a colon itself, so each one is tried.
	for at := range len(name) {
		if name[at] != ':' {
			continue
		}
		for _, file := range []string{path.Clean(name[:at]), path.Join(s.Dir, name[:at])} {
			if i := slices.IndexFunc(s.Files, func(f File) bool { return f.Path == file }); i >= 0 {
				if value, ok := s.Files[i].Values[name[at+1:]]; ok {
					return value, nil
				}
				files = s.Files[i : i+1]
				break
			}
		}
	}
	for _, f := range s.Files {
		if v, ok := f.Values[name]; ok {
			value, found = v, append(found, f.Path+":"+name)
		}
	}
	switch faults := (&Set{Files: files}).Faults(); {
	case len(found) == 1:
		return value, nil
	case len(found) > 1:
		return Value{}, fmt.Errorf("several files have a metric %q; name one of: %s", name, strings.Join(found, ", "))
	case slices.ContainsFunc(faults, func(err error) bool { return !errors.Is(err, fs.ErrNotExist) }):
		return Value{}, fmt.Errorf("it cannot be read: %w", errors.Join(faults...))
	case len(faults) > 0:
		return Value{}, marked{fmt.Errorf("this version has no metric %q: %w", name, errors.Join(faults...)), ErrNoNumber}
	case len(s.Files) == 0:
		return Value{}, marked{fmt.Errorf("this version has no metrics; list their file under `metrics:` in %s", path.Join(s.Dir, "dvc.yaml")), ErrNoNumber}
	}
	return Value{}, marked{fmt.Errorf("this version has no metric %q%s", name, suggest.Hint(name, Names(s.Flat()))), ErrNoNumber}
}

// Number is Find for a finite number.
func (s *Set) Number(name string) (float64, error) {
	value, err := s.Find(name)
	if err != nil {
		return 0, err
	}
	number, ok := value.Float()
	if !ok || math.IsNaN(number) || math.IsInf(number, 0) {
		shown, _ := value.MarshalJSON() // It never fails.
		return 0, marked{fmt.Errorf("it is %.60s, which is not a finite number", shown), ErrNoNumber}
	}
	return number, nil
}

// Change is one name's values in two versions. Diff exists only for two numbers.
type Change struct {
	Name string `json:"-"`
	Old  Value  `json:"old"`
	New  Value  `json:"new"`
	Diff Value  `json:"diff,omitzero"`
}

// Differs reports whether DVC would list the change without --all.
func (c Change) Differs() bool { return !c.Old.Equal(c.New) }

// Diff pairs all values of two sets, sorted by name.
func Diff(before, after *Set) []Change {
	both := Align(before, after)
	var changes []Change
	for _, name := range Names(both...) {
		old, now := both[0][name], both[1][name]
		changes = append(changes, Change{name, old, now, now.minus(old)})
	}
	return changes
}
