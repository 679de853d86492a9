package yamldoc

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gopkg.in/yaml.v3"
)

// Set gives the key at path a text, making the mappings that lead to it.
func (d *Doc) Set(path []string, text string) error {
	return d.edit(path, func(any) any { return text }, func(s source) []byte { return s.set(d.Root, path, scalar(text)) })
}

// SetFalse is Set for the boolean false.
func (d *Doc) SetFalse(path []string) error {
	return d.edit(path, func(any) any { return "false" }, func(s source) []byte { return s.set(d.Root, path, "false") })
}

// Append adds a text to the list at path, making the list if there is none.
func (d *Doc) Append(path []string, text string) error {
	add := func(old any) any {
		list, _ := old.([]any)
		if single, ok := old.(string); ok {
			list = []any{single}
		}
		return append(list, text)
	}
	return d.edit(path, add, func(s source) []byte {
		if m, i := own(d.Root, path); i >= 0 && m.Content[i+1].Kind == yaml.SequenceNode {
			return s.extend(m.Content[i+1], scalar(text))
		}
		var items []string
		for _, item := range add(lookup(plain(d.Root), path)).([]any) {
			items = append(items, scalar(fmt.Sprint(item)))
		}
		return s.set(d.Root, path, "["+strings.Join(items, ", ")+"]")
	})
}

// Delete removes the key at path. A mapping that this empties is written "{}",
// or is removed too if nothing else is on its line.
func (d *Doc) Delete(path []string) error {
	m, i := own(d.Root, path)
	if i < 0 {
		return d.byHand(path)
	}
	if len(m.Content) == 2 && len(path) > 1 && !flow(m) {
		parent, at := own(d.Root, path[:len(path)-1])
		s := newSource(d.Text)
		if key := parent.Content[at]; s.lineEnd(s.start(key)) == s.past(s.end(key), colon) && m.Content[0].Line == key.Line+1 {
			path, m, i = path[:len(path)-1], parent, at
			return d.edit(path, nil, func(s source) []byte { return s.remove(m, i, "") })
		}
	}
	return d.edit(path, nil, func(s source) []byte {
		if len(m.Content) == 2 && !flow(m) {
			return s.remove(m, i, "{}")
		}
		return s.remove(m, i, "")
	})
}

// edit accepts new text only if it means the old with the one change made. A nil change deletes.
func (d *Doc) edit(path []string, change func(old any) any, rewrite func(source) []byte) error {
	want := changed(plain(d.Root), path, change)
	file := *d.File
	file.Text = rewrite(newSource(d.Text))
	edited, err := Parse(&file)
	if err != nil {
		return d.byHand(path)
	}
	got := plain(edited.Root)
	if got == nil {
		got = map[string]any{}
	}
	if !reflect.DeepEqual(got, want) {
		// A block of text at the file's end gains or loses its last line ending with the lines after it.
		s, ended := newSource(d.Text), *d.File
		if ended.Text = slices.Concat(d.Text, []byte(s.newline())); s.lineStart(len(d.Text)) == len(d.Text) {
			return d.byHand(path)
		}
		if edited, err = Parse(&ended); err == nil {
			err = edited.edit(path, change, rewrite)
		}
		if err != nil {
			return err
		}
	}
	*d = *edited
	return nil
}

func (d *Doc) byHand(path []string) error {
	cause := "because of how the text around it is written"
	if hasAlias(d.Root) {
		cause = "as happens when they share an anchor"
	}
	return fmt.Errorf("%s: cannot change %s without changing other entries, %s; edit the file by hand", d.Name, strings.Join(path, "."), cause)
}

func hasAlias(n *yaml.Node) bool {
	return n != nil && (n.Kind == yaml.AliasNode || slices.ContainsFunc(n.Content, hasAlias))
}

// plain returns a node's meaning as maps, lists and texts.
func plain(n *yaml.Node) any {
	switch {
	case IsNull(n):
		return nil
	case IsMap(n):
		m := map[string]any{}
		for _, p := range Pairs(n) {
			m[p.Key.Value] = plain(p.Value)
		}
		return m
	case n.Kind == yaml.SequenceNode:
		list := []any{}
		for _, item := range Items(n) {
			list = append(list, plain(item))
		}
		return list
	}
	return n.Value
}

func lookup(value any, path []string) any {
	for _, key := range path {
		m, _ := value.(map[string]any)
		value = m[key]
	}
	return value
}

func changed(value any, path []string, change func(any) any) any {
	m, ok := value.(map[string]any)
	if !ok {
		m = map[string]any{}
	}
	switch key := path[0]; {
	case len(path) > 1:
		m[key] = changed(m[key], path[1:], change)
	case change == nil:
		delete(m, key)
	default:
		m[key] = change(m[key])
	}
	return m
}

// own finds a path's key as it was typed, without aliases or merges. It returns -1 if there is none.
func own(m *yaml.Node, path []string) (*yaml.Node, int) {
	for i := 0; m != nil && m.Kind == yaml.MappingNode && i < len(m.Content); i += 2 {
		if m.Content[i].Value != path[0] {
			continue
		}
		if len(path) == 1 {
			return m, i
		}
		return own(m.Content[i+1], path[1:])
	}
	return m, -1
}

var (
	safePlain = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[\pL_/][\pL\pN_/.+@()-]*(?:(?: |:/)[\pL\pN_/.+@()-]+)*$`)
	})
	// YAML 1.1 readers, Python GTO among them, take these for something other than text.
	notText = []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
)

// scalar writes a text so that it reads back the same anywhere in a document.
func scalar(text string) string {
	if safePlain().MatchString(text) && !slices.Contains(notText, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}
