package metrics

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/textfile"
)

// Kind tells metrics from params, of which DVC keeps more.
type Kind uint8

// The kinds of value.
const (
	Metrics Kind = iota
	Params
)

func (k Kind) String() string { return [...]string{"metrics", "params"}[k] }

// The limits on one file, with its nesting and aliases spelt out.
const (
	mostValues = 100_000
	mostText   = textfile.MaxSize
)

var errTooMany = fmt.Errorf("it has more than the limit of %d values or %d MiB of names and text; move the details to another file", mostValues, mostText>>20)

// File is the values in one file, by their keys joined with ".".
type File struct {
	Path   string // from the Git root
	Values map[string]Value
	Err    error // why there are none
}

// Parse reads and flattens a file. With names, it keeps only the values at or below them.
func Parse(file *textfile.File, kind Kind, names ...string) File {
	root, err := parse(file)
	if err != nil {
		return File{Path: file.Name, Err: err}
	}
	f := flattener{kind: kind, values: map[string]Value{}}
	if len(names) > 0 {
		err = f.addOnly(names, root)
	} else {
		err = f.add(nil, root)
	}
	if err != nil {
		return File{Path: file.Name, Err: fmt.Errorf("%s: %w", file.Name, err)}
	}
	return File{Path: file.Name, Values: f.values}
}

// Decode is Parse for a file's bytes, in whichever encoding it was saved.
func Decode(name string, data []byte, kind Kind, names ...string) File {
	file, err := textfile.Decode(name, data)
	if err != nil {
		return File{Path: name, Err: err}
	}
	return Parse(file, kind, names...)
}

type flattener struct {
	kind   Kind
	values map[string]Value
	size   int
}

func (f *flattener) add(keys []string, value any) error {
	switch x := value.(type) {
	case mapping:
		for _, field := range x {
			if err := f.add(append(keys, text(field.key)), field.value); err != nil {
				return err
			}
		}
		return nil
	case list, tuple, moment, nil:
		if f.kind == Metrics || x == nil && len(keys) == 0 {
			return nil
		} else if x != nil {
			value = text(x)
		}
	}
	name := strings.Join(keys, ".")
	content, _ := value.(string)
	if f.size += len(name) + len(content); f.size > mostText || len(f.values) == mostValues {
		return errTooMany
	}
	if _, again := f.values[name]; again {
		return fmt.Errorf("two values are both called %q; rename one", name)
	}
	f.values[name] = Value{value}
	return nil
}

// at returns what a name such as train.layers.0 leads to. A key may hold dots itself.
func at(value any, name string) (any, bool) {
	var fields mapping
	switch x := value.(type) {
	case mapping:
		fields = x
	case list:
		for i, item := range x {
			fields = append(fields, field{strconv.Itoa(i), item})
		}
	}
	for _, f := range fields {
		rest, ok := strings.CutPrefix(name+".", text(f.key)+".")
		if ok && rest == "" {
			return f.value, true
		} else if !ok {
			continue
		}
		if inner, found := at(f.value, rest[:len(rest)-1]); found {
			return inner, true
		}
	}
	return nil, false
}

// addOnly adds the values at or below the given names.
func (f *flattener) addOnly(names []string, root any) error {
	chosen := map[string]bool{}
	// A name sorts after those that it is below.
	for _, name := range slices.Sorted(slices.Values(names)) {
		covered := false
		for end := len(name); end >= 0; end = strings.LastIndexByte(name[:end], '.') {
			covered = covered || chosen[name[:end]]
		}
		if value, found := at(root, name); found && !covered {
			chosen[name] = true
			if err := f.add([]string{name}, value); err != nil {
				return err
			}
		}
	}
	return nil
}
