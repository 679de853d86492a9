package cli_test

import (
	"crypto/md5"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// field returns one field of a JSON object, with no blanks between its parts.
func field(t *testing.T, object, name string) string {
	t.Helper()
	var fields map[string]json.RawMessage
	Must(t, json.Unmarshal([]byte(object), &fields))
	text, err := json.Marshal(fields[name])
	Must(t, err)
	return string(text)
}

// requests counts those that a server gets while work runs.
func requests(server *Server, work func()) int64 {
	var count atomic.Int64
	server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		count.Add(1)
		serve(w, r)
	})
	work()
	return count.Load()
}

func TestDiffOfVersionsAndCommits(t *testing.T) {
	t.Parallel()
	r := New(t)
	r.Tag(r.Commit(Files{"dvc.yaml": "artifacts: {m: {path: m.bin}}\nmetrics: [e.json]", "m.bin": "1", "e.json": `{"auc": 0.5, "n": 1}`, "params.yaml": "{lr: 1, seed: 7}"}), "m@v1.0.0", "m#prod#1", "v2.0.0")
	head := r.Commit(Files{"dvc.yaml": "artifacts: {m: {path: m.bin, type: model}}\nmetrics: [e.json]", "e.json": "\xef\xbb\xbf{\"auc\": 0.75, \"n\": 1, \"a|b\": NaN}\r\n", "params.yaml": "{lr: 2, seed: 7}"})
	for _, u := range []user{in(t, r), in(t, r).at(r.URL())} {
		for _, sides := range [][2]string{{"m#prod", "HEAD"}, {"m", "m@main"}, {"m@v1.0.0", "m@" + head[:8]}, {"HEAD~1", "m@HEAD"}, {"v1.0.0", "m@" + head}, {"m#prod#1", head}} {
			answer := u.ok("diff", sides[0], sides[1], "--json")
			Equal(t, field(t, answer, "metrics"), `{"auc":{"old":0.5,"new":0.75,"diff":0.25},"a|b":{"old":null,"new":"NaN"},"n":{"old":1,"new":1,"diff":0}}`)
			Equal(t, field(t, answer, "params"), `{"lr":{"old":1,"new":2,"diff":1}}`)
			Equal(t, field(t, answer, "annotation")+field(t, answer, "changed"), `{"type":{"old":null,"new":"model"}}false`)
			Mentions(t, field(t, answer, "old")+field(t, answer, "new"), `"version":"v1.0.0"`, `"version":"`+head)
		}
	}
	u := in(t, r)
	Mentions(t, u.ok("diff", "m#prod", "HEAD", "--md", "--all"), "### m v1.0.0 → "+head[:7], "The content is the same.", "| `auc` | `0.5` | `0.75` | `+0.25` |", "<code>a&#124;b</code>", "`seed`")
	Mentions(t, u.refused("diff", "m#prod", "m@v2.0.0"), `version "v2.0.0" of "m" is not registered`)
	Mentions(t, u.refused("diff", "m#dev", "HEAD"), `no version of "m" is in stage "dev"`)
	Mentions(t, u.refused("diff", "m#prod", "HEAD@{99}"), `no commit "HEAD@{99}"`)
	Mentions(t, u.refused("diff", "HEAD~1", "HEAD"), "names an artifact")
	Mentions(t, u.refused("diff", "other@HEAD~1", "HEAD"), `no artifact "other"`)
	Mentions(t, u.refused("diff", "m", "nowhere"), "nowhere")
}

func TestMetricsTable(t *testing.T) {
	t.Parallel()
	r := New(t)
	r.Commit(Files{"dvc.yaml": "metrics: [e.json, more.yaml]", "more.yaml": "\"größe\\n##[x]\": 1"})
	for i, text := range []string{`{"auc": 0.7}`, `{"auc": 0.9}`, `{"auc": `, `{"auc": 0.8}`, `{"auc": 1}`} {
		r.Tag(r.Commit(Files{"e.json": text}), fmt.Sprintf("m@v%d.0.0", i+1))
	}
	r.Tag("m@v2.0.0", "m#prod#1")
	r.Tag("m@v5.0.0", "m@v5.0.0!")
	u := in(t, r)
	_, table, warnings := u.run("metrics", "m", "--sort", "auc", "--plain")
	Equal(t, table, `version    stage    auc    größe ## [x]
v2.0.0     prod     0.9    1
v4.0.0     -        0.8    1
v1.0.0     -        0.7    1
v3.0.0     -        -      1`)
	Mentions(t, warnings, "metrics of v3.0.0 are left out: e.json: line 1")
	var rows []struct {
		Version    string
		Unreadable []string
	}
	Must(t, json.Unmarshal([]byte(u.ok("metrics", "m", "--sort", "e.json:auc", "--asc", "--deprecated", "--json")), &rows))
	Equal(t, fmt.Sprint(rows), "[{v1.0.0 []} {v4.0.0 []} {v2.0.0 []} {v5.0.0 []} {v3.0.0 [e.json]}]")
	Mentions(t, u.refused("metrics", "m", "--sort", "acu"), `did you mean "auc"?`)
}

func TestWhichFilesAreAVersions(t *testing.T) {
	t.Parallel()
	r := New(t)
	r.Tag(r.Commit(Files{
		"v/dvc.yaml": "metrics: [eval, gone.json]\nparams: [a.toml, b.toml]\nartifacts:\n  all: {}\n  a: {meta: {metrics: [eval/a.json], params: [a.toml]}}\n" +
			"  one: {meta: {metrics: eval/b.json, params: []}}\n  scored: {meta: {metrics: {auc: 1}}}\n  broken: {meta: {metrics: ['${nowhere}']}}",
		"v/eval/a.json": `{"auc": 1}`, "v/eval/b.json": `{"auc": 2}`, "v/eval/.gitignore": "/x", ".dvcignore": "old/", "v/eval/old/a.json": `{"auc": 0}`,
		"v/a.toml": "a = 1", "v/b.toml": "b = 2",
		"dvc.yaml": "metrics: [top.yaml]", "top.yaml": "top: 3", "artifacts.yaml": "old: {path: x}", "params.yaml": "seed: 4",
	}), "v=all@v1.0.0", "v=a@v1.0.0", "v=one@v1.0.0", "v=scored@v1.0.0", "v=broken@v1.0.0", "old@v1.0.0", "v/dvc.yaml=a@v2.0.0")
	const everything = `{"v/eval/a.json:auc":1,"v/eval/b.json:auc":2}{"a":1,"b":2,"seed":4}["v/gone.json"]`
	for name, want := range map[string]string{
		"v:all": everything, "v:scored": everything, "v:a": `{"auc":1}{"a":1}[]`, "v/dvc.yaml:a": `{"auc":1}{"a":1}[]`, "v:one": `{"auc":2}{}[]`,
		"v:broken": `{}{}["v/dvc.yaml"]`, "old": `{"top":3}{"seed":4}[]`,
	} {
		row := strings.Trim(in(t, r).ok("metrics", name, "--params", "--json"), "[]")
		Equal(t, name+field(t, row, "metrics")+field(t, row, "params")+field(t, row, "unreadable"), name+want)
	}
}

// inDVC commits a file's hash as a .dvc file does, and puts the file in a DVC remote. It returns the object's path.
func inDVC(t *testing.T, files Files, remote, name, text string) string {
	sum := fmt.Sprintf("%x", md5.Sum([]byte(text)))
	object := filepath.Join(remote, "files", "md5", sum[:2], sum[2:])
	Write(t, object, text)
	files[".dvc/config"] = "[core]\nremote = store\n['remote \"store\"']\nurl = " + filepath.ToSlash(remote) + "\n"
	files[name+".dvc"] = fmt.Sprintf("outs: [{md5: %s, hash: md5, path: %s}]", sum, name)
	return object
}

func TestRequestsForMetricsDoNotGrowWithTheVersions(t *testing.T) {
	t.Parallel()
	r, remote := New(t), t.TempDir()
	server := r.Serve("")
	u := in(t, r).at(server.Address())
	var counts []int64
	for n := 1; n <= 12; n++ {
		files := Files{"dvc.yaml": fmt.Sprint("vars: [more.yaml]\nmetrics: ['${file}', kept.json] #", n), "more.yaml": fmt.Sprint("file: deep/e.json #", n), "deep/e.json": fmt.Sprintf(`{"a": %d}`, n)}
		object := inDVC(t, files, remote, "kept.json", fmt.Sprintf(`{"b": -%d}`, n))
		if r.Tag(r.Commit(files), fmt.Sprintf("m@v%d.0.0", n)); n == 2 {
			Must(t, os.Remove(object))
		}
		if n%4 == 0 {
			counts = append(counts, requests(server, func() {
				_, table, warnings := u.run("metrics", "m", "--plain")
				Mentions(t, strings.Join(strings.Fields(table), " "), fmt.Sprintf("v%d.0.0 - %[1]d -%[1]d ", n), "v2.0.0 - 2 - v1.0.0 - 1 -1")
				Mentions(t, warnings, "metrics of v2.0.0 are left out", "dvc push")
			}))
		}
	}
	Equal(t, counts[1:], counts[:2])
}

func TestPublishWithMetricsAndParams(t *testing.T) {
	r := Sample(t).Clone()
	u := in(t, r)
	t.Chdir(t.TempDir())
	for name, text := range (Files{"out/m.bin": "1", "out/e.json": `{"auc": 0.5}`, "test/e.json": `{"auc": 0.25}`, "p.toml": "lr = 1", "bad.json": "{", "notes": "x", "new/out/m.bin": "2"}) {
		Write(t, name, text)
	}
	Mentions(t, u.refused("publish", "v:m", "out", "--metrics", "bad.json"), "--metrics: bad.json: line 1")
	Mentions(t, u.refused("publish", "v:m", "out", "--params", "absent.json"), "--params:", "absent.json")
	u.ok("publish", "v:m", "out", "--metrics", "out/e.json", "--metrics", "test/e.json", "--params", "p.toml")
	u.ok("publish", "v:m", "notes", "--append", "v0.0.1")
	_, _, warnings := u.run("publish", "v:m", "new/out", "--append", "v0.0.2", "--force", "--params", "p.toml")
	Mentions(t, warnings, "its metrics are not carried over")
	Equal(t, strings.Join(strings.Fields(u.ok("metrics", "v:m", "--params", "--plain")), " "),
		"version stage v/out/e.json:auc v/test/e.json:auc lr v0.0.3 - - - 1 v0.0.2 - 0.5 0.25 1 v0.0.1 - 0.5 0.25 1")
	u.ok("get", "v:m@v0.0.1", "-o", "got")
	Equal(t, Tree(t, "got"), Files{"m.bin": "1", "e.json": `{"auc": 0.5}`})
}
