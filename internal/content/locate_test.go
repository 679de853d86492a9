package content_test

import (
	"path/filepath"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestWhatAnArtifactConsistsOf(t *testing.T) {
	each(t, map[string]func(*testing.T, *project){
		"a folder, and paths inside it": func(t *testing.T, p *project) {
			p.register("d", Files{"d.dvc": tracks("d", p.pushFolder(Files{"a": "1", "sub/b": "2", "sub/twin": "2", "sub2/é c": ""}))})
			p.gives(Files{"m/a": "1", "m/sub/b": "2", "m/sub/twin": "2", "m/sub2/é c": ""})
			Equal(t, p.requests(), 4)
			p.register("d/sub/", nil)
			p.gives(Files{"m/b": "2", "m/twin": "2"})
			p.register("d/a", nil)
			p.gives(Files{"m": "1"})
			p.register("d/su", nil)
			p.refuses(`d.dvc tracks, has no "su"`)
		},
		"Git and DVC in one folder": func(_ *testing.T, p *project) {
			record := tracks("d", p.pushFolder(Files{"w": "weights", "both": "DVC's"}))
			p.register("top", Files{"top/notes": "text", "top/d.dvc": record, "top/d/both": "Git's", "top/d/.gitkeep": ""})
			p.gives(Files{"m/notes": "text", "m/d.dvc": record, "m/d/w": "weights", "m/d/both": "Git's", "m/d/.gitkeep": ""})
		},
		"DVC 2's layout and hash": func(t *testing.T, p *project) {
			sum := hash("a\nb\n")
			Write(t, filepath.Join(p.remote, sum[:2], sum[2:]), "a\r\nb\r\n")
			p.register("f", Files{"f.dvc": "outs: [{path: f, md5: " + sum + "}]"})
			p.gives(Files{"m": "a\r\nb\r\n"})
		},
		"a program, behind a link": func(t *testing.T, p *project) {
			NeedsUnix(t)
			p.register("best", Files{"120000 best": "runs/f", "odd.dvc": "wdir: runs\n" + tracks("f", p.push("run"), "isexec: true")})
			p.gives(Files{"755 m": "run"})
		},
		"a link that leaves the folder": func(t *testing.T, p *project) {
			NeedsUnix(t)
			p.register("serve", Files{"120000 serve/w": "../w", "120000 serve/again": "w", "w.dvc": tracks("w", p.push("1"))})
			p.gives(Files{"m/w": "1", "120000 m/again": "w"})
			p.register("serve", Files{"w.dvc": tracks("w", p.push("2")), "120000 serve/loop": "..", "120000 serve/none": "../none"})
			got, said := p.get(p.Dir)
			Equal(t, got, Files{"m/w": "2", "120000 m/again": "w", "120000 m/loop": "..", "120000 m/none": "../none"})
			Mentions(t, said, `serve/none is a link to "../none", which is no part of this version`)
		},
		"records that no stage has any more": func(_ *testing.T, p *project) {
			p.register("f", Files{"dvc.yaml": "stages: {fit: {outs: [g]}}", "dvc.lock": lock("fit", out("f", p.push("old"))+", "+out("g", p.push("g")), "gone", out("f", p.push("older"))),
				"p/dvc.yaml": "stages: {fit: {outs: [../f]}}", "p/dvc.lock": lock("fit", out("../f", p.push("new")))})
			p.gives(Files{"m": "new"})
			p.register("f", Files{"p/dvc.yaml": Gone})
			p.refuses("neither Git nor DVC tracks")
		},
		"an output that is left to Git": func(_ *testing.T, p *project) {
			p.register("o", Files{"dvc.yaml": "stages: {fit: {outs: [o/w, {o/log: {cache: false}}], metrics: [o/score]}}",
				"dvc.lock": lock("fit", out("o/w", p.push("w"))+", "+out("o/log", hash("log"))+", "+out("o/score", p.push("1")))})
			p.gives(Files{"m/w": "w", "m/score": "1"})
		},
		"a stage that never ran": func(_ *testing.T, p *project) {
			p.register("o", Files{"dvc.yaml": "stages: {fit: {outs: [o/w]}, test: {outs: [o/x]}}", "dvc.lock": lock("fit", out("o/w", p.push("w")))})
			p.refuses("no hash for o/x", "dvc repro")
		},
		"no stage has ever run": func(_ *testing.T, p *project) {
			p.register("o", Files{"o/.gitignore": "/w", "dvc.yaml": "stages: {fit: {outs: [o/w]}}"})
			p.refuses("no hash for o/w", "dvc repro")
		},
		"members of a group that are gone, or that DVC never makes": func(_ *testing.T, p *project) {
			const group = "stages: {fit: {foreach: '${C.all}', do: {outs: ['o/${item}']}}}"
			p.register("o", Files{"dvc.yaml": "vars: [p.py]\n" + group, "p.py": "class C:\n  all = ('a',)",
				"dvc.lock": lock("fit@a", out("o/a", p.push("1")), "fit@b", out("o/b", p.push("2")))})
			p.gives(Files{"m/a": "1"})
			p.register("o", Files{"dvc.yaml": group, "params.yaml": "C: {all: {2023: c, b: b}}"})
			p.gives(Files{"m/b": "2"})
		},
		"a stage that writes through a link": func(_ *testing.T, p *project) {
			p.register("models", Files{"models/notes": "x", "120000 train/out": "../models", "train/dvc.yaml": "stages: {fit: {outs: [out/w]}}",
				"train/dvc.lock": lock("fit", out("out/w", p.push("1")))})
			p.gives(Files{"m/notes": "x", "m/w": "1"})
			p.register("train/out/w", Files{"models/notes": Gone})
			p.gives(Files{"m": "1"})
		},
		"a record that Git LFS has taken": func(_ *testing.T, p *project) {
			p.register("f", Files{"f.dvc": pointer("x")})
			p.refuses("f.dvc is itself in Git LFS")
		},
		"variables that are not understood": func(t *testing.T, p *project) {
			p.register("f", Files{"dvc.yaml": "vars: [p.py]\nstages: {fit: {outs: ['${name}']}}", "p.py": "name = {'f'}", "dvc.lock": lock("fit", out("f", p.push("w")))})
			got, said := p.get(p.Dir)
			Equal(t, got, Files{"m": "w"})
			Mentions(t, said, "f is taken from dvc.lock alone")
		},
		"two records of one path": func(_ *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", p.push("1")), "dvc.yaml": "stages: {fit: {outs: [f]}}", "dvc.lock": lock("fit", out("f", p.push("2")))})
			p.refuses("tracked by both", "f.dvc", "dvc.lock")
		},
		"a record with no path": func(_ *testing.T, p *project) {
			p.register("d", Files{"d/w.dvc": tracks("", p.push("1"))})
			p.refuses("d/w.dvc: line 1", "no path")
		},
		"faults and ignored records elsewhere": func(_ *testing.T, p *project) {
			p.register("d", Files{"odd.dvc": tracks("d/w", p.push("1")), "other/x.dvc": "outs: [{", ".dvcignore": "old/\n", "old/w.dvc": tracks("../d/w", p.push("0"))})
			p.gives(Files{"m/w": "1"})
		},
	})
}
