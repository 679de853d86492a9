package yamldoc

import (
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// hash matches the texts that start with a digit and yet cannot be taken for a number.
var hash = regexp.MustCompile(`^[0-9a-f]*[acdf][0-9a-f]*$`)

// AppendRecord adds a mapping of texts, given as keys and values in turn, to
// the list under a top-level key. It gets a line of its own where the list's style allows.
func (d *Doc) AppendRecord(key string, keysAndValues ...string) error {
	record := map[string]any{}
	var fields []string
	for pair := range slices.Chunk(keysAndValues, 2) {
		text := pair[1]
		if record[pair[0]] = text; !hash.MatchString(text) {
			text = scalar(text)
		}
		fields = append(fields, scalar(pair[0])+": "+text)
	}
	item, path := "{"+strings.Join(fields, ", ")+"}", []string{key}
	add := func(old any) any {
		list, _ := old.([]any)
		return append(list, record)
	}
	return d.edit(path, add, func(s source) []byte {
		m, i := own(d.Root, path)
		switch {
		case i >= 0 && m.Content[i+1].Kind == yaml.SequenceNode && (len(m.Content[i+1].Content) > 0 || flow(m)):
			return s.extend(m.Content[i+1], item)
		case m != nil && flow(m) && len(m.Content) > 0:
			return s.set(d.Root, path, "["+item+"]")
		}
		indent := "  "
		if m != nil && len(m.Content) > 0 {
			indent += strings.Repeat(" ", m.Content[0].Column-1)
		}
		line := s.newline() + indent + "- " + item
		if i < 0 {
			const mark = "\x00"
			return []byte(strings.Replace(string(s.set(d.Root, path, mark)), " "+mark, line, 1))
		}
		// The empty value goes, and a comment after it stays with the key.
		from, to := s.past(s.end(m.Content[i]), colon), s.entryEnd(m, i)
		return s.splice(from, s.lineEnd(to), string(s.text[to:s.lineEnd(to)])+line)
	})
}
