package metrics

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode"

	"github.com/org/gto-action/internal/annotation"
)

// A parsed file is made of nil, bool, *big.Int, float64, string and these.
type (
	list    []any
	tuple   []any
	mapping []field
	field   struct{ key, value any }
	// moment is a date or time as it was typed. DVC keeps it among params only.
	moment string
)

// Value is one metric or param. The zero Value stands for none.
type Value struct{ v any }

// Exists reports whether there is a value.
func (v Value) Exists() bool { return v.v != nil }

// Float returns a number, which may be NaN or infinite. It reports false for anything else.
func (v Value) Float() (float64, bool) {
	switch n := v.v.(type) {
	case float64:
		return n, true
	case *big.Int:
		f, _ := n.Float64()
		return f, true
	}
	return 0, false
}

// String writes the value in full, or nothing for none.
func (v Value) String() string {
	switch x := v.v.(type) {
	case nil:
		return ""
	case float64:
		if math.IsInf(x, 0) {
			return strings.TrimPrefix(fmt.Sprint(x), "+") + "inity"
		}
		return annotation.FloatText(x)
	}
	return fmt.Sprint(v.v)
}

// Short is String with a fraction rounded to five places, as in DVC's tables.
// A small number keeps five digits instead, so that it never reads as zero.
func (v Value) Short() string {
	x, ok := v.v.(float64)
	if !ok {
		return v.String()
	}
	text := strconv.FormatFloat(x, 'f', 5, 64)
	if math.Abs(x) < 0.001 {
		text = strconv.FormatFloat(x, 'e', 4, 64)
	}
	x, _ = strconv.ParseFloat(text, 64) // It reads all that FormatFloat writes.
	return Value{x}.String()
}

// MarshalJSON writes NaN and the infinities as strings, since JSON has no such numbers.
func (v Value) MarshalJSON() ([]byte, error) {
	switch x := v.v.(type) {
	case nil:
		return []byte("null"), nil
	case bool, *big.Int:
		return []byte(v.String()), nil
	case float64:
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			return []byte(v.String()), nil
		}
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v.String())
	return bytes.TrimSpace(out.Bytes()), err
}

// arithmetic returns the value as Python computes with it, where true is 1.
func (v Value) arithmetic() Value {
	if b, ok := v.v.(bool); ok && b {
		return Value{big.NewInt(1)}
	} else if ok {
		return Value{big.NewInt(0)}
	}
	return v
}

// minus returns none unless both values are numbers.
func (v Value) minus(other Value) Value {
	v, other = v.arithmetic(), other.arithmetic()
	if a, ok := v.v.(*big.Int); ok {
		if b, ok := other.v.(*big.Int); ok {
			return Value{new(big.Int).Sub(a, b)}
		}
	}
	a, isNumber := v.Float()
	if b, ok := other.Float(); ok && isNumber {
		return Value{a - b}
	}
	return Value{}
}

// Equal compares as DVC does: 1 equals 1.0, and NaN equals nothing.
func (v Value) Equal(other Value) bool {
	if difference, ok := v.minus(other).Float(); ok {
		return difference == 0 || v.v == other.v
	}
	return v.v == other.v
}

// python writes a value as Python's repr does, which is how DVC shows a list.
// It stops soon after the text passes mostText.
func python(out *strings.Builder, value any) {
	items := func(open string, count int, item func(int), end string) {
		out.WriteString(open)
		for i := 0; i < count && out.Len() <= mostText; i++ {
			if i > 0 {
				out.WriteString(", ")
			}
			item(i)
		}
		out.WriteString(end)
	}
	switch x := value.(type) {
	case nil:
		out.WriteString("None")
	case bool:
		out.WriteString(map[bool]string{true: "True", false: "False"}[x])
	case float64:
		out.WriteString(strings.ToLower(strings.TrimSuffix(Value{x}.String(), "inity")))
	case string:
		quote(out, x)
	case list:
		items("[", len(x), func(i int) { python(out, x[i]) }, "]")
	case tuple:
		items("(", len(x), func(i int) { python(out, x[i]) }, map[bool]string{true: ",)", false: ")"}[len(x) == 1])
	case mapping:
		items("{", len(x), func(i int) {
			python(out, x[i].key)
			out.WriteString(": ")
			python(out, x[i].value)
		}, "}")
	default:
		fmt.Fprint(out, x)
	}
}

func quote(out *strings.Builder, text string) {
	mark := '\''
	if strings.Contains(text, "'") && !strings.Contains(text, `"`) {
		mark = '"'
	}
	out.WriteRune(mark)
	for _, r := range text {
		switch {
		case r == mark || r == '\\':
			out.WriteString(`\` + string(r))
		case unicode.IsPrint(r):
			out.WriteRune(r)
		case r < 0x100 && !strings.ContainsRune("\t\n\r", r):
			fmt.Fprintf(out, `\x%02x`, r)
		default:
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	out.WriteRune(mark)
}

// text is Python's str.
func text(value any) string {
	if s, ok := value.(string); ok {
		return s
	}
	var out strings.Builder
	python(&out, value)
	return out.String()
}
