package annotation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// parseParameters reads a JSON, TOML or Python file by its ending, and any other as YAML.
func parseParameters(file *textfile.File, python Decoder) (*yaml.Node, error) {
	switch strings.ToLower(path.Ext(file.Name)) {
	case ".toml":
		value, err := DecodeTOML(file)
		return nodeOf(value), err
	case ".py":
		value, err := python(file)
		return nodeOf(value), err
	case ".json":
		var value any
		decoder := json.NewDecoder(bytes.NewReader(file.Text))
		if decoder.UseNumber(); decoder.Decode(&value) == nil {
			return nodeOf(value), nil
		}
		// As YAML, the NaN that Python writes into JSON is readable, and a real fault gets its line.
	}
	doc, err := yamldoc.Parse(file)
	if err != nil {
		return nil, err
	}
	return doc.Root, nil
}

// DecodeTOML reads a file within the limits for TOML.
func DecodeTOML(file *textfile.File) (value map[string]any, err error) {
	if tooMuchTOML(file.Text) {
		return nil, fmt.Errorf("%s: the file has more than the limit of %d keys or %d brackets for TOML; split it, or use YAML or JSON", file.Name, mostTOMLKeys, mostTOMLBrackets)
	}
	err = toml.Unmarshal(file.Text, &value)
	if at, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := at.Position()
		err = fmt.Errorf("line %d: %w", line, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w; correct the TOML there", file.Name, err)
	}
	return value, nil
}

// The TOML decoder's time grows with the square of the keys, and its stack with the brackets.
const (
	mostTOMLKeys     = 20_000
	mostTOMLBrackets = 100_000
)

func tooMuchTOML(text []byte) bool {
	if bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) > mostTOMLBrackets {
		return true
	}
	keys := 0
	var count func(n *unstable.Node)
	count = func(n *unstable.Node) {
		if n.Kind == unstable.Key {
			keys++
		}
		for children := n.Children(); children.Next(); {
			count(children.Node())
		}
	}
	var parser unstable.Parser
	for parser.Reset(text); keys <= mostTOMLKeys && parser.NextExpression(); {
		count(parser.Expression())
	}
	return keys > mostTOMLKeys
}

func nodeOf(value any) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode}
	switch value := value.(type) {
	case map[string]any:
		n.Kind = yaml.MappingNode
		for key, item := range value {
			n.Content = append(n.Content, nodeOf(key), nodeOf(item))
		}
	case []any:
		n.Kind = yaml.SequenceNode
		for _, item := range value {
			n.Content = append(n.Content, nodeOf(item))
		}
	case nil:
	case string:
		n.Tag, n.Value = "!!str", value
	case time.Time:
		n.Tag, n.Value = "!!str", value.Format(time.RFC3339Nano)
	case float64:
		n.Value = FloatText(value)
	default:
		n.Value = fmt.Sprint(value)
	}
	return n
}

// FloatText writes a finite number as DVC does, which is Python's way.
func FloatText(number float64) string {
	format := byte('f')
	if size := math.Abs(number); size != 0 && (size < 1e-4 || size >= 1e16) {
		format = 'e'
	}
	text := strconv.FormatFloat(number, format, -1, 64)
	if !strings.ContainsAny(text, ".eIN") {
		text += ".0"
	}
	return text
}
