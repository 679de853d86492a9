package content_test

import (
	"net/http"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestChangedInAGroupOfStages(t *testing.T) {
	group := func(definition, ours, other string) func(*testing.T, *project) {
		return func(t *testing.T, p *project) {
			// The record of a member that was removed stays in the lock file.
			records := func(a, b string) Files {
				return Files{"dvc.lock": lock(ours, out("m", hash(a)), other, out("m", hash(b)), "g@gone", out("m", hash(b))), "dvc.yaml": "stages:\n  g: " + definition,
					"params.yaml": "key: out\ndir: out\nlist: [a-b, a]\nnets: {s: {d: a-b}, l: {d: a}}\n"}
			}
			p.register("out/a-b/m", records("1", "x"))
			p.register("out/a-b/m", records("1", "y"))
			p.changed(false)
			p.register("out/a-b/m", records("2", "y"))
			Equal(t, p.changed(true), "")
			Equal(t, p.requests(), 0)
		}
	}
	each(t, map[string]func(*testing.T, *project){
		"values":   group(`{foreach: "${list}", do: {outs: [m], wdir: "${key}/${item}"}}`, "g@a-b", "g@a"),
		"names":    group(`{foreach: "${nets}", do: {outs: [m], wdir: "out/${item.d}"}}`, "g@s", "g@l"),
		"mappings": group(`{foreach: [{d: x}, {d: "${dir}/a-b"}], do: {outs: [m], wdir: "${item.d}"}}`, "g@1", "g@0"),
		"matrix":   group(`{matrix: {x: "${list}", y: [{d: out}], z: [1.10]}, outs: [m], wdir: "${item.y.d}/${item.x}"}`, "g@a-b-y0-1.1", "g@a-y0-1.1"),
	})
}

func TestChanged(t *testing.T) {
	each(t, map[string]func(*testing.T, *project){
		"a whole folder needs no remote": func(t *testing.T, p *project) {
			p.register("d", Files{"d.dvc": tracks("d", p.pushFolder(Files{"a": "1"}))})
			p.register("e", Files{"e.dvc": tracks("e", p.pushFolder(Files{"a": "1"}))})
			p.changed(false)
			p.register("e", Files{"e.dvc": tracks("e", p.pushFolder(Files{"a": "2"}))})
			p.changed(true)
			Equal(t, p.requests(), 0)
		},
		"a file in a folder": func(t *testing.T, p *project) {
			version := func(w, log string) Files { return Files{"d.dvc": tracks("d", p.pushFolder(Files{"w": w, "log": log}))} }
			p.register("d/w", version("1", "1"))
			p.register("d/w", version("1", "2"))
			p.changed(false)
			p.register("d/w", version("2", "2"))
			p.changed(true)
			Equal(t, p.requests(), 4)
			p.register("w", Files{"w.dvc": tracks("w", hash("2"))})
			p.changed(false)
		},
		"a list that cannot be had": func(t *testing.T, p *project) {
			version := func(log, remote string) Files {
				return Files{"d.dvc": tracks("d", p.pushFolder(Files{"w": "1", "log": log})), ".dvc/config": settings(remote)}
			}
			locked := answering(t, http.StatusUnauthorized)
			p.register("d/w", version("1", locked))
			p.register("d/w", version("2", locked))
			Equal(t, p.changed(true), "")
			p.register("d/w", version("3", answering(t, http.StatusNotFound)))
			Mentions(t, p.changed(true), "cannot be compared", "never pushed")
		},
		"a stage elsewhere writes below a Git folder": func(_ *testing.T, p *project) {
			p.register("a", Files{"a/.gitignore": "m", "p/dvc.yaml": "stages: {x: {outs: [../a/m]}}", "p/dvc.lock": lock("x", out("../a/m", hash("1")))})
			p.register("a", nil)
			p.changed(false)
			p.register("a", Files{"p/dvc.lock": lock("x", out("../a/m", hash("2")))})
			p.changed(true)
		},
		"behind a link that leaves the folder": func(_ *testing.T, p *project) {
			p.register("serve", Files{"120000 serve/w": "../w", "w": "1"})
			p.register("serve", Files{"w": "2"})
			p.changed(true)
		},
		"between Git and DVC": func(t *testing.T, p *project) {
			p.register("d", Files{"d/a": "1", "d/b": "2"})
			p.register("d", Files{"d": Gone, "d.dvc": tracks("d", p.pushFolder(Files{"a": "1", "b": "2"}))})
			p.changed(false)
			p.register("d", Files{"d.dvc": Gone, "d/a": "1", "d/b": "3"})
			Equal(t, p.changed(true), "")
		},
		"between Git and Git LFS": func(_ *testing.T, p *project) {
			p.register("f", Files{"f": "1"})
			p.register("f", Files{"f": pointer("1"), ".gitattributes": "f filter=lfs"})
			p.changed(false)
			p.register("f", Files{"f": "2", ".gitattributes": Gone})
			p.changed(true)
		},
		"from DVC 2 to DVC 3": func(_ *testing.T, p *project) {
			p.register("f", Files{"f.dvc": "outs: [{path: f, size: 2, md5: " + hash("1\n") + "}]"})
			p.register("f", Files{"f.dvc": tracks("f", hash("1\n"), "size: 2")})
			p.changed(false)
			p.register("f", Files{"f.dvc": "outs: [{path: f, size: 3, md5: " + hash("1\n") + "}]"})
			p.changed(true)
		},
	})
}
