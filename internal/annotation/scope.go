package annotation

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// Scope expands variables in the rest of a dvc.yaml, such as its stages. An
// annotation keeps a value as it was typed; here it reads as DVC prints it.
type Scope struct {
	doc     *yamldoc.Doc
	layers  []*variables // the file's own, and then a stage's
	local   *yaml.Node
	origins map[*yaml.Node]Variable // of the values that Expand has taken from files
}

// Variable is a value from a parameter file.
type Variable struct {
	File  string     // from the Git root
	Name  string     // its keys, joined by "."
	Value *yaml.Node // a scalar or a list
}

// Decoder reads a file of variables.
type Decoder func(*textfile.File) (map[string]any, error)

// NewScope reads the variables of doc, a dvc.yaml in fsys, when they are first used. python reads those in .py files.
func NewScope(fsys fs.FS, doc *yamldoc.Doc, python Decoder) Scope {
	return Scope{doc: doc, layers: []*variables{{fsys: fsys, doc: doc, warn: func(string) {}, readPython: python}}, origins: map[*yaml.Node]Variable{}}
}

// With returns a scope in which the keys of a mapping come before all other variables.
func (s Scope) With(local *yaml.Node) Scope {
	s.local = local
	return s
}

// InStage returns a scope that also has the `vars` of a stage, whose files are relative to dir.
func (s Scope) InStage(stage *yaml.Node, dir string) Scope {
	if yamldoc.Find(stage, "vars").Value != nil {
		file := *s.doc.File
		file.Name = path.Join(dir, DVCFile)
		own := &variables{fsys: s.layers[0].fsys, doc: &yamldoc.Doc{File: &file, Root: stage}, warn: func(string) {}, readPython: s.layers[0].readPython}
		s.layers = append(slices.Clip(s.layers), own)
	}
	return s
}

// Expand returns a value with all its variables filled in. A scalar that is only a variable may become a list or a mapping.
func (s Scope) Expand(n *yaml.Node) (*yaml.Node, error) {
	if n = yamldoc.Resolve(n); n == nil {
		return nil, nil
	}
	if n.Kind != yaml.ScalarNode {
		whole := *n
		whole.Content = make([]*yaml.Node, len(n.Content))
		for i, child := range n.Content {
			var err error
			if whole.Content[i], err = s.Expand(child); err != nil {
				return nil, err
			}
		}
		return &whole, nil
	}
	if !strings.Contains(n.Value, "${") {
		return n, nil
	}
	parts := parseTemplate(n.Value)
	var text strings.Builder
	for _, p := range parts {
		if p.variable {
			value, err := s.find(p.text)
			switch {
			case err != nil:
				return nil, s.doc.Errorf(n, "%w", err)
			case len(parts) == 1:
				return value, nil
			case value.Kind != yaml.ScalarNode:
				return nil, s.doc.Errorf(n, "${%s} is a list or a mapping; name one value in it", p.text)
			}
			p.text = Printed(value)
		}
		if text.WriteString(p.text); text.Len() > MaxValueSize {
			return nil, s.doc.Errorf(n, "%w", errTooLong)
		}
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text.String(), Line: n.Line}, nil
}

// Used returns the scalars and lists of parameter files that a value names. It passes over those that cannot be found.
func (s Scope) Used(n *yaml.Node) (used []Variable) {
	n = yamldoc.Resolve(n)
	for _, child := range n.Content {
		used = append(used, s.Used(child)...)
	}
	for _, p := range parseTemplate(n.Value) {
		if !p.variable {
			continue
		}
		if value, err := s.find(p.text); err == nil && value.Kind != yaml.MappingNode && s.origins[value].File != "" {
			used = append(used, s.origins[value])
		}
	}
	return used
}

func (s Scope) find(expression string) (*yaml.Node, error) {
	keys := keysOf(expression)
	if yamldoc.Find(s.local, keys[0]).Value != nil {
		if value := (&variables{children: map[*yaml.Node]map[string]*yaml.Node{}}).descend(source{root: s.local}, keys); value != nil {
			return value, nil
		}
	}
	var value *yaml.Node
	var failure error
	for _, v := range s.layers {
		if _, err := v.find(expression); unavailable(err) {
			return nil, err
		} else if err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		for _, from := range v.sources {
			found := v.descend(from, keys)
			// Variables written in the dvc.yaml itself are no parameters.
			if found != nil && !strings.HasPrefix(from.name, v.doc.Name+" ") {
				s.note(Variable{from.name, strings.Join(keys, "."), found})
			}
			value = merged(value, found)
		}
		if value != nil && value.Kind != yaml.MappingNode {
			break
		}
	}
	if value == nil {
		return nil, failure
	}
	return value, nil
}

// note records where a value and its parts are from, so that ${item.x} can be traced through a foreach.
func (s Scope) note(v Variable) {
	_, known := s.origins[v.Value]
	if s.origins[v.Value] = v; known {
		return
	}
	for i, item := range yamldoc.Items(v.Value) {
		s.note(Variable{v.File, v.Name + "." + strconv.Itoa(i), item})
	}
	for _, p := range yamldoc.Pairs(v.Value) {
		s.note(Variable{v.File, v.Name + "." + p.Key.Value, p.Value})
	}
}

// merged joins two mappings deeply. Of other values, the later one wins.
func merged(earlier, later *yaml.Node) *yaml.Node {
	if earlier == later || !yamldoc.IsMap(earlier) || !yamldoc.IsMap(later) {
		return cmp.Or(later, earlier)
	}
	both, places := &yaml.Node{Kind: yaml.MappingNode}, map[string]int{}
	for _, p := range slices.Concat(yamldoc.Pairs(earlier), yamldoc.Pairs(later)) {
		if at, again := places[p.Key.Value]; again {
			both.Content[at] = merged(both.Content[at], p.Value)
		} else {
			both.Content = append(both.Content, p.Key, p.Value)
			places[p.Key.Value] = len(both.Content) - 1
		}
	}
	return both
}

// Printed returns a scalar as DVC writes it in a path or a stage's name.
func Printed(n *yaml.Node) string {
	digits := strings.ReplaceAll(n.Value, "_", "")
	switch n.ShortTag() {
	case "!!null":
		return "None"
	case "!!bool":
		return strings.ToLower(n.Value)
	case "!!int", "!!float":
		// YAML 1.2 reads 010 as ten.
		for _, base := range []int{10, 0} {
			if number, err := strconv.ParseInt(digits, base, 64); err == nil {
				return strconv.FormatInt(number, 10)
			}
		}
		if number, err := strconv.ParseFloat(digits, 64); err == nil && strings.ContainsAny(digits, ".eE") {
			return FloatText(number)
		}
		if word := strings.ToLower(strings.TrimPrefix(digits, "+")); word == ".inf" || word == "-.inf" || word == ".nan" {
			return strings.Replace(word, ".", "", 1)
		}
	}
	return n.Value
}
