package annotation

import (
	"errors"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/suggest"
	"github.com/org/gto-action/internal/yamldoc"
)

// keys returns the keys of an entry in this file.
func (f *file) keys() []string {
	if f.vars == nil {
		return []string{"path", "type", "description", "labels", "custom", "virtual"}
	}
	return []string{"path", "type", "desc", "labels", "meta"}
}

func (f *file) read(entry yamldoc.Pair) (*Annotation, error) {
	if err := f.doc.Unique(entry); err != nil {
		return nil, err
	}
	if !yamldoc.IsMap(entry.Value) && !yamldoc.IsNull(entry.Value) {
		return nil, f.doc.Errorf(entry.Key, "the entry of %q must be a mapping, with keys such as path and type", entry.Key.Value)
	}
	a := &Annotation{Labels: []string{}, Virtual: true, File: f.doc.Name, Key: entry.Key.Value}
	for _, p := range yamldoc.Pairs(entry.Value) {
		if !slices.Contains(f.keys(), p.Key.Value) {
			f.warnf(p, "unknown key %q is ignored%s", p.Key.Value, suggest.Hint(p.Key.Value, f.keys()))
			continue
		}
		if err := f.doc.Unique(p); err != nil {
			return nil, err
		}
		if err := f.readField(a, p); errors.Is(err, errPython) {
			f.warn(err.Error())
		} else if err != nil {
			return nil, err
		}
	}
	return a, nil
}

func (f *file) readField(a *Annotation, p yamldoc.Pair) (err error) {
	var text string
	switch key := p.Key.Value; {
	case yamldoc.IsNull(p.Value):
	case key == "labels":
		items := yamldoc.Items(p.Value)
		if p.Value.Kind != yaml.SequenceNode {
			items = []*yaml.Node{p.Value}
		}
		labels, size := []string{}, 0
		for _, item := range items {
			if text, err = f.text("a label", item); err != nil {
				return err
			} else if size += len(text) + 1; size > MaxValueSize {
				return f.doc.Errorf(p.Key, "%w", errTooLong)
			} else if text != "" {
				labels = append(labels, text)
			}
		}
		a.Labels = labels
	case key == "meta" || key == "custom":
		a.Meta, err = f.appendJSON(nil, p.Value)
	case key == "type":
		text, err = f.text(key, p.Value)
		a.Type = strings.TrimRight(text, "\r\n")
	case key == "path":
		text, err = f.text(key, p.Value)
		text = strings.TrimRight(text, "\r\n")
		a.Path, a.Slash = FromRoot(f.dir, text), endsInSlash(text)
		if len(a.Path) > maxPath && !IsURL(a.Path) {
			a.Path, err = "", f.doc.Errorf(p.Key, "the path is longer than the limit of %d bytes; shorten it", maxPath)
		}
	case key == "virtual":
		a.Virtual = !slices.Contains([]string{"false", "no", "off", "0"}, strings.ToLower(p.Value.Value))
	default:
		text, err = f.text(key, p.Value)
		a.Description = strings.TrimRight(text, "\r\n")
	}
	return err
}

func (f *file) text(what string, n *yaml.Node) (string, error) {
	if n.Kind != yaml.ScalarNode {
		return "", f.doc.Errorf(n, "%s must be text, not a list or a mapping; put it in quotes", what)
	}
	n, err := f.expand(n)
	if err != nil || yamldoc.IsNull(n) {
		return "", err
	}
	return n.Value, nil
}
