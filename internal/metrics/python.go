package metrics

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// DVC never runs a .py file. It takes the literals that are assigned at the top
// level, in classes, and to self in __init__, and so does this file.

var (
	pythonToken = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`#.*|\\\r?\n|\n[ \t]*|[a-zA-Z]{0,2}(?s:"""(?:[^\\]|\\.)*?"""|'''(?:[^\\]|\\.)*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')` +
			`|0[xXoObB]\w+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|[\pL_][\pL\pN_]*|[-+*/%&|^<>=!:@]=|\S`)
	})
	pythonString = regexp.MustCompile(`^[rRuU]?["']`)
	pythonNumber = regexp.MustCompile(`^\.?\d`)
)

type statement struct {
	indent int
	tokens []string
}

func statements(file *textfile.File) ([]statement, error) {
	all, depth := []statement{{}}, 0
	for _, token := range pythonToken().FindAllString(string(file.Text), -1) {
		last := &all[len(all)-1]
		switch c := token[0]; {
		case c == '#' || c == '\\' || c == '\n' && depth > 0:
			continue
		case c == '\n':
			all = append(all, statement{indent: len(token) - 1})
			continue
		case c == ';':
			all = append(all, statement{indent: last.indent})
			continue
		case strings.Contains("([{", token):
			depth++
		case strings.Contains(")]}", token):
			depth--
		}
		if depth > yamldoc.MaxDepth || last.indent > 8*yamldoc.MaxDepth {
			return nil, fmt.Errorf("%s: %w", file.Name, errTooDeep)
		}
		last.tokens = append(last.tokens, token)
	}
	if depth != 0 {
		return nil, fmt.Errorf("%s: the brackets do not match; correct the Python there", file.Name)
	}
	return slices.DeleteFunc(all, func(s statement) bool { return len(s.tokens) == 0 }), nil
}

func parsePython(file *textfile.File) (any, error) {
	all, err := statements(file)
	return assignments(all, false), err
}

// PythonVariables returns a file's constants as variables for a dvc.yaml.
func PythonVariables(file *textfile.File) (map[string]any, error) {
	all, err := parsePython(file)
	variables, _ := plain(all).(map[string]any)
	return variables, err
}

// plain turns a parsed value into maps and slices. As in DVC, a key that is no text names no variable.
func plain(value any) any {
	switch value := value.(type) {
	case mapping:
		fields := map[string]any{}
		for _, f := range value {
			if key, ok := f.key.(string); ok {
				fields[key] = plain(f.value)
			}
		}
		return fields
	case tuple:
		return plain(list(value))
	case list:
		items := make([]any, len(value))
		for i, item := range value {
			items[i] = plain(item)
		}
		return items
	}
	return value
}

func assignments(block []statement, selfOnly bool) mapping {
	m, places := mapping{}, map[string]int{}
	for len(block) > 0 {
		end := 1
		for end < len(block) && block[end].indent > block[0].indent {
			end++
		}
		tokens, body := block[0].tokens, block[1:end]
		block = block[end:]
		ofSelf := len(tokens) > 2 && tokens[0] == "self" && tokens[1] == "."
		if ofSelf {
			tokens = tokens[2:]
		}
		switch equals := slices.Index(tokens, "="); {
		case len(tokens) < 3:
		case tokens[0] == "class":
			m.set(places, tokens[1], assignments(body, false))
		case tokens[0] == "def" && tokens[1] == "__init__":
			for _, f := range assignments(body, true) {
				m.set(places, f.key, f.value)
			}
		case selfOnly && !ofSelf || slices.Contains([]string{"else", "try", "except", "finally"}, tokens[0]):
		case equals == 1 || equals > 1 && tokens[1] == ":":
			l := &literal{tokens: append(slices.Clip(tokens[equals+1:]), ")")}
			if value := l.group(); !l.bad && len(l.tokens) == 0 {
				m.set(places, tokens[0], value)
			}
		}
	}
	return m
}

// literal reads tokens as one constant. bad is set if they are anything else.
type literal struct {
	tokens []string
	bad    bool
}

func (l *literal) take(token string) bool {
	found := len(l.tokens) > 0 && l.tokens[0] == token
	if found {
		l.tokens = l.tokens[1:]
	}
	return found
}

// items reads up to a closing bracket, and reports whether there was a comma.
func (l *literal) items(end string, item func()) (comma bool) {
	for !l.bad && !l.take(end) {
		if item(); !l.take(",") {
			l.bad = l.bad || !l.take(end)
			break
		}
		comma = true
	}
	return comma
}

// group reads what follows "(".
func (l *literal) group() any {
	items := tuple{}
	if comma := l.items(")", func() { items = append(items, l.value()) }); !comma && len(items) == 1 {
		return items[0]
	}
	return items
}

func (l *literal) value() any {
	sign := ""
	if l.take("-") {
		sign = "-"
	} else {
		l.take("+")
	}
	if l.bad = l.bad || len(l.tokens) == 0; l.bad {
		return nil
	}
	token := l.tokens[0]
	l.tokens = l.tokens[1:]
	switch {
	case pythonNumber.MatchString(token):
		return number(sign+strings.ReplaceAll(token, "_", ""), 0)
	case sign != "":
	case token == "None":
		return nil
	case token == "True" || token == "False":
		return token == "True"
	case token == "(":
		return l.group()
	case token == "[":
		items := list{}
		l.items("]", func() { items = append(items, l.value()) })
		return items
	case token == "{":
		m, places := mapping{}, map[string]int{}
		l.items("}", func() {
			key := l.value()
			l.bad = l.bad || !l.take(":")
			m.set(places, key, l.value())
		})
		return m
	case len(token) > 1 && pythonString.MatchString(token):
		parts := []string{unquote(token)}
		for ; len(l.tokens) > 0 && len(l.tokens[0]) > 1 && pythonString.MatchString(l.tokens[0]); l.tokens = l.tokens[1:] {
			parts = append(parts, unquote(l.tokens[0]))
		}
		return strings.Join(parts, "")
	}
	l.bad = true
	return nil
}

func unquote(token string) string {
	raw, marks := token[0] == 'r' || token[0] == 'R', 1
	if token = strings.TrimLeft(token, "rRuU"); len(token) >= 6 && token[1] == token[0] {
		marks = 3
	}
	rest := strings.ReplaceAll(token[marks:len(token)-marks], "\r\n", "\n")
	var out strings.Builder
	for !raw && strings.Contains(rest, `\`) {
		at := strings.IndexByte(rest, '\\')
		out.WriteString(rest[:at])
		r, _, tail, err := strconv.UnquoteChar(rest[at:], rest[min(at+1, len(rest)-1)])
		switch {
		case strings.HasPrefix(rest[at:], "\\\n"):
			rest = rest[at+2:]
		case err != nil:
			out.WriteByte('\\')
			rest = rest[at+1:]
		default:
			out.WriteRune(r)
			rest = tail
		}
	}
	return out.String() + rest
}
