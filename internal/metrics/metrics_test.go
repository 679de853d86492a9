package metrics

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/textfile"
)

func file(name, text string, kind Kind) File {
	return Parse(&textfile.File{Name: name, Text: []byte(text)}, kind)
}

func asJSON(t *testing.T, value any) string {
	text, err := json.Marshal(value)
	Must(t, err)
	return string(text)
}

func TestFilesAreReadAsDVCReadsThem(t *testing.T) {
	for _, c := range []struct {
		name, text string
		kind       Kind
		want       string
	}{
		{"m.JSON", `{"a": {"b": 1.0, "c": [1], "d": null, "e": {}}, "f": true, "g": "NaN x", "a2": 1, "a2": 12345678901234567890}`, Metrics, `{"a.b":1.0,"a2":12345678901234567890,"f":true,"g":"NaN x"}`},
		{"m.json", `{"a": NaN, "b": Infinity, "c": -Infinity, "NaN": 1e-7}`, Metrics, `{"NaN":1e-07,"a":"NaN","b":"Infinity","c":"-Infinity"}`},
		{"m.json", "0.5", Metrics, `{"":0.5}`},
		{"m.txt", "a: 1e-3\nb: no\nc: 017\nd: 0o17\ne: 1_000\nf: .NaN\ng: '1'\nh: 2020-01-01\n1: True\ni: -.inf\nj: 089\nk: !!float 2", Metrics,
			`{"1":true,"a":0.001,"b":"no","c":17,"d":15,"e":1000,"f":"NaN","g":"1","i":"-Infinity","j":89,"k":2.0}`},
		{"m.yaml", "", Metrics, `{}`},
		{"m.toml", "a = nan\nd = 2020-01-01\n[b]\nc = 2\nl = [1]", Metrics, `{"a":"NaN","b.c":2}`},
		{"p.yaml", "base: &b {lr: 0.1}\nx: {<<: *b, n: ~}\nl: [1, 2.0, a, \"it's\", true, null, {z: 1, a: [.nan]}, \"\\t\"]", Params,
			`{"base.lr":0.1,"l":"[1, 2.0, 'a', \"it's\", True, None, {'z': 1, 'a': [nan]}, '\\t']","x.lr":0.1,"x.n":null}`},
		{"p.py", "import os\nA = 1 # one\nB: float = -1e-3\nC = os.x\nD = {'k': [1,\n  2], \"s\": 'a' \"b\\n\"}\nE = 1 + 2\nF = G = 3\nif A:\n    H = 1\nT = (1,); U = r'\\d'\n" +
			"'''doc\nX = 1'''\nclass K(object):\n    N = None\n    def __init__(self, z=1):\n        self.a = 0x10\n        b = 2\n    def f(self):\n        self.c = 1\n", Params,
			`{"A":1,"B":-0.001,"D.k":"[1, 2]","D.s":"ab\n","K.N":null,"K.a":16,"T":"(1,)","U":"\\d"}`},
	} {
		f := file(c.name, c.text, c.kind)
		Must(t, f.Err)
		Equal(t, asJSON(t, f.Values), c.want)
	}
}

func TestOnlyTheNamedParamsAreKept(t *testing.T) {
	text := "{train: {lr: 1, net: {depth: 2}}, trainer: 3, sizes: [4, {a: 5}], a.b: 6, seed: 7}"
	f := Parse(&textfile.File{Name: "p.yaml", Text: []byte(text)}, Params, "train.lr", "train", "sizes.1.a", "a.b", "absent", "train")
	Must(t, f.Err)
	Equal(t, asJSON(t, f.Values), `{"a.b":6,"sizes.1.a":5,"train.lr":1,"train.net.depth":2}`)
}

func TestABadFileSaysWhatIsWrong(t *testing.T) {
	wide := `{"` + strings.Repeat("k", 1<<20) + `": {`
	for i := range 100 {
		wide += fmt.Sprintf(`"%d": 1,`, i)
	}
	for _, c := range [][3]string{
		{"m.json", "{\n\"a\": 1,\n}", "m.json: line 3"},
		{"m.json", "", "m.json: line 1"},
		{"m.json", "{} {}", "m.json: line 1"},
		{"m.json", strings.Repeat("[", 200) + strings.Repeat("]", 200), "deeper than the limit"},
		{"m.json", wide + `"z": 1}}`, "more than the limit"},
		{"m.json", `{"a.b": 1, "a": {"b": 2}}`, `both called "a.b"`},
		{"m.yaml", "a: 1\na: 2", "m.yaml: line 2"},
		{"m.yaml", "a: &a " + strings.Repeat("x", 1<<20) + "\nb: [" + strings.Repeat("*a,", 100_000) + "]", "more than the limit"},
		{"m.toml", "a = 1\nb", "m.toml: line 2"},
		{"m.py", "a = [", "brackets"},
	} {
		Fails(t, file(c[0], c[1], Params).Err, c[2])
	}
}

func TestNamesAndDiffs(t *testing.T) {
	before := &Set{Files: []File{file("v/a.yaml", "{auc: 0.5, n: 1, ok: false, same: 1, gone: x, nan: .nan}", Metrics)}}
	after := &Set{Dir: "v", Files: []File{file("v/a.yaml", "{auc: 0.75, ok: true, same: 1.0, nan: .nan}", Metrics), file("v/b.yaml", "{auc: 1, n: 3}", Metrics)}}
	differing := map[string]Change{}
	for _, c := range Diff(before, after) {
		if c.Differs() {
			differing[c.Name] = c
		}
	}
	Equal(t, asJSON(t, differing), `{"gone":{"old":"x","new":null},"n":{"old":1,"new":3,"diff":2},"nan":{"old":"NaN","new":"NaN","diff":"NaN"},`+
		`"ok":{"old":false,"new":true,"diff":1},"v/a.yaml:auc":{"old":0.5,"new":0.75,"diff":0.25},"v/b.yaml:auc":{"old":null,"new":1}}`)

	after.Files = append(after.Files, File{Path: "v/c.json", Err: ErrUnavailable})
	for name, want := range map[string]float64{"n": 3, "v/b.yaml:n": 3, "a.yaml:auc": 0.75} {
		got, err := after.Number(name)
		Must(t, err)
		Equal(t, got, want)
	}
	_, err := after.Number("auc")
	Fails(t, err, "v/a.yaml:auc, v/b.yaml:auc")
	_, err = after.Number("f1")
	Equal(t, errors.Is(err, ErrUnavailable), true)
	_, err = after.Number("a.yaml:f1")
	Equal(t, errors.Is(err, ErrNoNumber), true)
}

func TestShortNeverHidesASmallNumber(t *testing.T) {
	for number, want := range map[float64]string{0.123456789: "0.12346", 1.23456789e-7: "1.2346e-07", 0.010000000000000009: "0.01", 2: "2.0", 0: "0.0"} {
		Equal(t, Value{number}.Short(), want)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`{"a": [NaN]}`, "a: &a [1]\nb: *a", "a = {'b': (1, '\\x41')}\nclass A:\n def __init__(self):\n  self.a = 1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"p.json", "p.yaml", "p.toml", "p.py"} {
			if _, err := json.Marshal(file(name, text, Params).Values); err != nil {
				t.Fatal(err)
			}
		}
	})
}
