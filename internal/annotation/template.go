package annotation

import (
	"fmt"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/yamldoc"
)

// MaxValueSize is the most bytes that one field may expand to.
const MaxValueSize = 1 << 20

var errTooLong = fmt.Errorf("the value is longer than the limit of %d MiB; shorten it", MaxValueSize>>20)

// maxPath is the longest path that file systems take, in bytes.
const maxPath = 4096

// maxExpanded is the most bytes that one file's variables may expand to, in all.
const maxExpanded = 64 << 20

var errTooMuch = fmt.Errorf("the file's variables expand to more than the limit of %d MiB in all; use shorter ones", maxExpanded>>20)

// part is a piece of a template: literal text, or the expression inside ${}.
type part struct {
	text     string
	variable bool
}

// parseTemplate splits a text at each ${}. An escaped or unclosed one is literal.
func parseTemplate(text string) []part {
	var parts []part
	for text != "" {
		before, rest, found := strings.Cut(text, "${")
		literal, escaped := strings.CutSuffix(before, `\`)
		end := -1
		if !escaped {
			end = strings.IndexAny(rest, "}\n")
		}
		switch {
		case found && escaped:
			parts, text = append(parts, part{text: literal + "${"}), rest
		case end < 0:
			return append(parts, part{text: strings.ReplaceAll(text, `\${`, "${")})
		case rest[end] == '\n':
			parts, text = append(parts, part{text: before + "${" + strings.ReplaceAll(rest[:end], `\${`, "${")}), rest[end:]
		default:
			if before != "" {
				parts = append(parts, part{text: before})
			}
			parts, text = append(parts, part{strings.TrimSpace(rest[:end]), true}), rest[end+1:]
		}
	}
	return parts
}

// escape makes a text read back as itself from a dvc.yaml.
func escape(text string) string { return strings.ReplaceAll(text, "${", `\${`) }

// keysOf splits a.b[0] or a.b.0 into its keys.
func keysOf(expression string) []string {
	keys := strings.Split(strings.NewReplacer("[", ".", "]", "").Replace(expression), ".")
	for i, key := range keys {
		keys[i] = strings.TrimSpace(key)
	}
	return keys
}

// expand fills in a scalar's variables. One that is only a variable takes that variable's type.
func (f *file) expand(n *yaml.Node) (*yaml.Node, error) {
	if len(n.Value) > MaxValueSize {
		return nil, f.doc.Errorf(n, "%w", errTooLong)
	}
	if f.vars == nil || !strings.Contains(n.Value, "${") {
		return n, nil
	}
	parts := parseTemplate(n.Value)
	var text strings.Builder
	for _, p := range parts {
		if p.variable {
			value, err := f.vars.lookUp(p.text)
			if err != nil {
				return nil, f.doc.Errorf(n, "%w", err)
			}
			if p.text = value.Value; yamldoc.IsNull(value) {
				p.text = ""
			}
			if f.spent += len(p.text); f.spent > maxExpanded {
				return nil, f.doc.Errorf(n, "%w", errTooMuch)
			}
			if len(parts) == 1 && len(p.text) <= MaxValueSize {
				return value, nil
			}
		}
		if text.WriteString(p.text); text.Len() > MaxValueSize {
			return nil, f.doc.Errorf(n, "%w", errTooLong)
		}
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text.String(), Line: n.Line}, nil
}
