package metrics

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// parse chooses the format by the file's ending, as DVC does.
func parse(file *textfile.File) (any, error) {
	switch strings.ToLower(path.Ext(file.Name)) {
	case ".json":
		return parseJSON(file)
	case ".toml":
		return parseTOML(file)
	case ".py":
		return parsePython(file)
	}
	doc, err := yamldoc.Parse(file)
	if err != nil || doc.Root == nil {
		return nil, err
	}
	return yamlReader{doc, map[*yaml.Node]any{}}.value(doc.Root)
}

var errTooDeep = fmt.Errorf("the nesting is deeper than the limit of %d levels; flatten it", yamldoc.MaxDepth)

// longestInteger keeps arithmetic quick. A longer one is read as a float.
const longestInteger = 400

// number reads an integer in the given base, or else a decimal fraction.
func number(digits string, base int) any {
	if len(digits) <= longestInteger {
		if n, ok := new(big.Int).SetString(digits, base); ok {
			return n
		}
	}
	f, _ := strconv.ParseFloat(digits, 64) // Out of range, it is infinite, as in Python.
	return f
}

// set gives a key its value. A key that comes again keeps its place, as in a Python dict.
func (m *mapping) set(places map[string]int, key, value any) {
	if at, again := places[text(key)]; again {
		(*m)[at].value = value
		return
	}
	places[text(key)], *m = len(*m), append(*m, field{key, value})
}

// Python writes NaN and Infinity into JSON. They are read as numbers that no program writes.
const jsonNaN, jsonInfinity = "0.0e-00000", "1e99999"

var jsonWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\bNaN\b|\bInfinity\b`)

func parseJSON(file *textfile.File) (any, error) {
	data := file.Text
	if !json.Valid(data) {
		data = jsonWords.ReplaceAllFunc(data, func(word []byte) []byte {
			if word[0] == '"' {
				return word
			}
			return []byte(map[byte]string{'N': jsonNaN, 'I': jsonInfinity}[word[0]])
		})
		if fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
			line := 1 + bytes.Count(data[:max(fault.Offset-1, 0)], []byte("\n"))
			return nil, fmt.Errorf("%s: line %d: %w; correct the JSON there", file.Name, line, fault)
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	value, err := jsonValue(decoder, 0)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name, err)
	}
	return value, nil
}

func jsonValue(decoder *json.Decoder, depth int) (any, error) {
	token, err := decoder.Token()
	if n, ok := token.(json.Number); ok && n == jsonNaN {
		return math.NaN(), nil
	} else if ok {
		return number(string(n), 10), nil
	}
	if _, opens := token.(json.Delim); !opens {
		return token, err
	}
	if depth == yamldoc.MaxDepth {
		return nil, errTooDeep
	}
	items := list{}
	for decoder.More() {
		item, err := jsonValue(decoder, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	if _, err = decoder.Token(); token == json.Delim('[') {
		return items, err
	}
	m, places := mapping{}, map[string]int{}
	for pair := range slices.Chunk(items, 2) {
		m.set(places, pair[0], pair[1])
	}
	return m, err
}

func parseTOML(file *textfile.File) (any, error) {
	table, err := annotation.DecodeTOML(file)
	if err != nil {
		return nil, err
	}
	tooDeep := false
	var convert func(value any, depth int) any
	convert = func(value any, depth int) any {
		if tooDeep = tooDeep || depth > yamldoc.MaxDepth; tooDeep {
			return nil
		}
		switch x := value.(type) {
		case map[string]any:
			m := mapping{}
			for _, key := range slices.Sorted(maps.Keys(x)) {
				m = append(m, field{key, convert(x[key], depth+1)})
			}
			return m
		case []any:
			for i := range x {
				x[i] = convert(x[i], depth+1)
			}
			return list(x)
		case int64:
			return big.NewInt(x)
		case time.Time:
			return moment(x.Format(time.RFC3339Nano))
		case fmt.Stringer:
			return moment(x.String())
		}
		return value
	}
	if value := convert(table, 0); !tooDeep {
		return value, nil
	}
	return nil, fmt.Errorf("%s: %w", file.Name, errTooDeep)
}

// yamlReader converts what an anchor names once, however many aliases there are.
type yamlReader struct {
	doc     *yamldoc.Doc
	anchors map[*yaml.Node]any
}

func (r yamlReader) value(n *yaml.Node) (value any, err error) {
	if value, done := r.anchors[n]; done {
		return value, nil
	}
	switch n.Kind {
	case yaml.MappingNode:
		m := mapping{}
		for _, p := range yamldoc.Pairs(n) {
			item, err := r.value(p.Value)
			if err := errors.Join(err, r.doc.Unique(p)); err != nil {
				return nil, err
			}
			m = append(m, field{yamlScalar(p.Key), item})
		}
		value = m
	case yaml.SequenceNode:
		items := make(list, len(n.Content))
		for i, item := range yamldoc.Items(n) {
			if items[i], err = r.value(item); err != nil {
				return nil, err
			}
		}
		value = items
	default:
		value = yamlScalar(n)
	}
	if n.Anchor != "" {
		r.anchors[n] = value
	}
	return value, nil
}

// The library reads some scalars as YAML 1.1 does: to it 017 is 15, and to DVC 17.
var (
	yamlDecimal = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[-+]?(?:[0-9][0-9_]*(?:\.[0-9_]*)?(?:[eE][-+]?[0-9]+)?|\.[0-9][0-9_]*(?:[eE][-+][0-9]+)?)$`)
	})
	yamlBased = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^[-+]?0(?:b_*[01][01_]*|o_*[0-7][0-7_]*|x_*[0-9a-fA-F][0-9a-fA-F_]*)$`)
	})
)

func yamlScalar(n *yaml.Node) any {
	tag, digits := n.ShortTag(), strings.ReplaceAll(n.Value, "_", "")
	switch {
	case tag == "!!str" && n.Style != 0:
	case tag == "!!null":
		return nil
	case tag == "!!bool":
		return strings.EqualFold(n.Value, "true")
	case tag == "!!timestamp":
		return moment(n.Value)
	case yamlBased().MatchString(n.Value):
		return number(digits, 0)
	case tag == "!!float" && (n.Style&yaml.TaggedStyle != 0 || strings.ContainsAny(n.Value, "nN")):
		var f float64
		if n.Decode(&f) == nil {
			return f
		}
	case yamlDecimal().MatchString(n.Value):
		return number(digits, 10)
	}
	return n.Value
}
