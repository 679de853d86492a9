package annotation

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

const (
	paramsFile = "params.yaml"
	// mostSources and maxParameters limit a file's `vars`: its entries, and the bytes of the files that they name.
	mostSources   = 200
	maxParameters = 2 * textfile.MaxSize
)

var errPython = errors.New("Python parameter files are not read, so the value is left empty; move the variable to a YAML, JSON or TOML file") //nolint:staticcheck // A name keeps its capital.

// variables are the values that one dvc.yaml can use. They are loaded on first
// use, so that a fault in them leaves entries without variables alone.
type variables struct {
	fsys       fs.FS
	doc        *yamldoc.Doc
	warn       func(string)
	readPython Decoder // nil for an annotation, which does without such files
	// local is a mapping whose variables come before all others.
	local *yaml.Node

	loaded   bool
	sources  []source
	faults   error
	python   string
	parsed   map[string]*yaml.Node // by file name
	size     int                   // of those files, in all
	known    map[string]*yaml.Node
	children map[*yaml.Node]map[string]*yaml.Node
}

// source is one file or inline mapping of variables.
type source struct {
	name string
	root *yaml.Node
	only []string // if set, the top-level keys to take
}

func (v *variables) load() {
	v.loaded, v.known, v.children = true, map[string]*yaml.Node{}, map[*yaml.Node]map[string]*yaml.Node{}
	v.parsed = map[string]*yaml.Node{}
	dir := path.Dir(v.doc.Name)
	if err := v.addFile(path.Join(dir, paramsFile), nil); !errors.Is(err, fs.ErrNotExist) {
		v.faults = err
	}
	section := yamldoc.Find(v.doc.Root, "vars").Value
	items := yamldoc.Items(section)
	if yamldoc.IsMap(section) {
		items = []*yaml.Node{section}
	}
	if len(items) > mostSources {
		v.faults, items = v.doc.Errorf(section, "`vars` has more than the limit of %d entries; merge some", mostSources), nil
	}
	for _, item := range items {
		if yamldoc.IsMap(item) {
			v.sources = append(v.sources, source{name: fmt.Sprintf("%s (line %d)", v.doc.Name, item.Line), root: item})
			continue
		}
		name, keys, _ := strings.Cut(item.Value, ":")
		only := strings.FieldsFunc(keys, func(r rune) bool { return r == ',' || r == ' ' })
		err := v.addFile(FromRoot(dir, name), only)
		if errors.Is(err, fs.ErrNotExist) {
			err = v.doc.Errorf(item, "`vars` names %q, which is not in the repository; commit it", item.Value)
		}
		v.faults = errors.Join(v.faults, err)
	}
}

func (v *variables) addFile(name string, only []string) error {
	switch {
	case !fs.ValidPath(name):
		return fs.ErrNotExist
	case strings.EqualFold(path.Ext(name), ".py") && v.readPython == nil:
		v.python = name
		return nil
	}
	root, seen := v.parsed[name]
	if !seen && v.size <= maxParameters {
		file, err := textfile.Read(v.fsys, name)
		if errors.Is(err, textfile.ErrTooLarge) {
			v.size += textfile.MaxSize
		}
		if err != nil {
			return err
		}
		if v.size += len(file.Text); v.size > maxParameters {
			return fmt.Errorf("%s: the parameter files are larger than the limit of %d MiB in all; name fewer in `vars`", name, maxParameters>>20)
		}
		if root, err = parseParameters(file, v.readPython); err != nil {
			return err
		}
		v.parsed[name] = root
	}
	v.sources = append(v.sources, source{name, root, only})
	return nil
}

// lookUp returns the scalar that an expression such as a.b[0] names.
func (v *variables) lookUp(expression string) (*yaml.Node, error) {
	value, err := v.find(expression)
	if err == nil && value.Kind != yaml.ScalarNode {
		return nil, fmt.Errorf("${%s} is a list or a mapping; name one value in it", expression)
	}
	return value, err
}

func (v *variables) find(expression string) (*yaml.Node, error) {
	if !v.loaded {
		v.load()
	}
	keys := keysOf(expression)
	if value := v.descend(source{root: v.local}, keys); value != nil {
		return value, nil
	}
	if value := v.known[expression]; value != nil {
		return value, nil
	}
	if unavailable(v.faults) {
		return nil, v.faults
	}
	var value *yaml.Node
	var from string
	for _, s := range v.sources {
		if found := v.descend(s, keys); found != nil {
			if value != nil && value.Value != found.Value {
				v.warn(fmt.Sprintf("${%s} is defined in %s and in %s; the second is used, but DVC refuses this, so keep one", expression, from, s.name))
			}
			value, from = found, s.name
		}
	}
	switch {
	case value == nil && v.faults != nil:
		return nil, fmt.Errorf("cannot expand ${%s}: %w", expression, v.faults)
	case value == nil && v.python != "":
		return nil, fmt.Errorf("${%s} may come from %s: %w", expression, v.python, errPython)
	case value == nil:
		return nil, fmt.Errorf("${%s} is not defined; add it to %s or `vars`, or write \\${ for a literal one", expression, paramsFile)
	case v.faults != nil:
		v.warn(v.faults.Error())
	}
	if yamldoc.IsNull(value) {
		v.warn(fmt.Sprintf("${%s} has no value in %s, so it expands to nothing", expression, from))
	}
	v.known[expression] = value
	return value, nil
}

func (v *variables) descend(s source, keys []string) *yaml.Node {
	if len(s.only) > 0 && !slices.Contains(s.only, keys[0]) {
		return nil
	}
	n := s.root
	for _, key := range keys {
		if n == nil {
			return nil
		}
		if i, err := strconv.Atoi(key); err == nil && n.Kind == yaml.SequenceNode {
			if i < 0 {
				i += len(n.Content)
			}
			if i < 0 || i >= len(n.Content) {
				return nil
			}
			n = yamldoc.Resolve(n.Content[i])
			continue
		}
		if v.children[n] == nil {
			v.children[n] = map[string]*yaml.Node{}
			for _, p := range yamldoc.Pairs(n) {
				v.children[n][p.Key.Value] = p.Value
			}
		}
		n = v.children[n][key]
	}
	return n
}
