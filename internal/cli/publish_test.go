package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func built(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	Write(t, path, text)
	return path
}

func (u user) fetched(artifact string) Files {
	out := u.t.TempDir()
	u.ok("get", artifact, "-o", filepath.Join(out, "x"))
	return Tree(u.t, out)
}

func TestPublishStandsAloneAndTouchesNothing(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		clone := origin.Clone("--depth=1")
		clone.Git("remote", "set-url", "origin", origin.Serve("").Address())
		source := filepath.Join(clone.Dir, "build")
		Write(t, filepath.Join(source, "a", "w"), "weights\r\n")
		Write(t, filepath.Join(source, "a.txt"), "sorts before the folder")
		Script(t, filepath.Join(source, "run"), "")
		Must(t, os.Symlink("a/w", filepath.Join(source, "link")))
		state := func() string {
			return Read(t, filepath.Join(clone.Dir, ".git", "index")) + clone.Git("for-each-ref", "refs/heads") + clone.Git("rev-parse", "HEAD")
		}
		before, files, u := state(), Tree(t, clone.Dir), in(t, clone, backEnd)

		u.ok("publish", "vision:net", source, "--version", "v1.0.0", "--type", "model", "--description", "Costs ${5}", "--label", "gpu", "--push")
		Equal(t, state(), before)
		Equal(t, Tree(t, clone.Dir), files)
		origin.Git("fsck", "--strict")
		Equal(t, origin.Git("log", "--format=%P|%B", "vision=net@v1.0.0"),
			"|Publish vision:net v1.0.0\n\nGto-Format: 1\nGto-Source-Commit: "+clone.Git("rev-parse", "HEAD"))
		Equal(t, origin.Git("show", "vision=net@v1.0.0:vision/dvc.yaml"),
			"artifacts:\n  net:\n    path: build\n    type: model\n    desc: \"Costs \\\\${5}\"\n    labels: [gpu]")

		far := u.at(origin.URL())
		far.ok("assign", "vision:net", "--version", "v1.0.0", "--stage", "prod")
		Equal(t, far.fetched("vision:net#prod"), Files{"x/a/w": "weights\r\n", "x/a.txt": "sorts before the folder", "755 x/run": "#!/bin/sh\n\n", "120000 x/link": "a/w"})
		Equal(t, far.ok("describe", "vision:net", "--description"), "Costs ${5}")
	})
}

// This stream is a commit as format 1 was first written. It must always open.
func TestFormat1Opens(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Import(Read(t, filepath.Join(Root(), "testdata", "published-format-1.fast-import")))
	u := in(t, origin)
	u.ok("publish", "net", built(t, "report", "passed"), "--append", "v1.0.0")
	Equal(t, u.fetched("net@v1.0.0"), Files{"x": "weights\n"})
	Equal(t, u.fetched("net"), Files{"x/net.pt": "weights\n", "x/report": "passed"})
}

func TestAppend(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := New(t)
		u := in(t, origin, backEnd).at(origin.Serve("").Address())
		u.ok("publish", "m", built(t, "model", "1"), "--type", "model", "--label", "a")
		u.ok("publish", "m", built(t, "report", "passed"), "--append", "v0.0.1", "--label", "b")
		Mentions(t, u.refused("publish", "m", built(t, "report", "failed"), "--append", "v0.0.2"), "m/report", "--force")
		u.ok("publish", "m", built(t, "report", "failed"), "--append", "v0.0.2", "--force", "--bump-major")
		Equal(t, strings.Join(strings.Fields(u.ok("describe", "m@v1.0.0")), ""), `{"type":"model","path":"m","labels":["a","b"]}`)
		Equal(t, u.fetched("m@v0.0.1"), Files{"x": "1"})
		Equal(t, u.fetched("m@v0.0.2"), Files{"x/model": "1", "x/report": "passed"})
		Equal(t, u.fetched("m@v1.0.0"), Files{"x/model": "1", "x/report": "failed"})
		Equal(t, origin.Git("rev-list", "--count", "m@v1.0.0"), "1")
	})
}

func TestLargeFilesComeBackWhole(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin, large := New(t), strings.Repeat("weights\r\n", 2<<20)
		origin.Git("config", "core.autocrlf", "true")
		u := in(t, origin, backEnd)
		u.ok("publish", "m", built(t, "model", large))
		Equal(t, u.fetched("m")["x"] == large, true)
		Equal(t, in(t, origin).at(origin.URL()).fetched("m")["x"] == large, true)
		origin.Git("fsck", "--strict")
	})
}

func TestPublishWithCI(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Commit(Files{".github/workflows/deploy.yml": "on: push", ".github/other": "", ".gitlab-ci.yml": "deploy:"})
	u, model := in(t, origin).at(origin.URL()), built(t, "model", "1")
	_, _, stderr := u.run("publish", "m", model)
	Mentions(t, stderr, "starts no CI run", "--with-ci")
	u.ok("publish", "m", model, "--with-ci")
	Equal(t, origin.Git("ls-tree", "-r", "--name-only", "m@v0.0.1"), "dvc.yaml\nmodel")
	Equal(t, origin.Git("ls-tree", "-r", "--name-only", "m@v0.0.2"), ".github/workflows/deploy.yml\n.gitlab-ci.yml\ndvc.yaml\nmodel")
}

func TestPublishRefusals(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin := Sample(t)
	origin.Hook("pre-receive", "echo too large; exit 1")
	clone, file := origin.Clone(), built(t, "dvc.yaml", "not: [yaml")
	u, objects := in(t, clone), clone.Git("count-objects")
	Mentions(t, u.ok("publish", "m", file, "--dry-run"), "Would create git tag 'm@v0.0.1'")
	Mentions(t, u.refused("publish", "churn", file, "--version", "v3.0.0"), "choose another version")
	Mentions(t, u.refused("publish", "m", t.TempDir()), "no files")
	Mentions(t, u.refused("publish", "m", file+"x"), "exists")
	Equal(t, clone.Git("count-objects"), objects)
	Mentions(t, u.refused("publish", "m", file, "--push"), "too large")
	Equal(t, clone.Tags(), origin.Tags())
	u.ok("publish", "m", file)
	Equal(t, u.fetched("m"), Files{"x": "not: [yaml"})
}

func TestPruneLetsGitReclaimTheSpace(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		clone := origin.Clone()
		u := in(t, clone, backEnd)
		for _, text := range []string{"1", "2", "3", "4"} {
			u.ok("publish", "m", built(t, "model", text), "--push")
		}
		u.ok("assign", "m", "--version", "v0.0.2", "--stage", "prod", "--push")
		origin.Git("tag", "-a", "-m", "From elsewhere", "m#qa#2", "m@v0.0.1^{}")
		doomed, all := origin.Git("rev-parse", "m@v0.0.3:model"), origin.Tags()

		Equal(t, u.ok("prune", "m", "--keep", "1", "--push"), "Would delete git tag 'm@v0.0.3', on the remote too")
		Equal(t, origin.Tags(), all)
		u.ok("prune", "m", "--keep", "1", "--push", "--yes")
		Equal(t, origin.Git("tag", "--list", "m@*"), "m@v0.0.1\nm@v0.0.2\nm@v0.0.4")
		Equal(t, clone.Git("tag", "--list", "m@*"), "m@v0.0.1\nm@v0.0.2\nm@v0.0.4")
		origin.Git("gc", "--quiet", "--prune=now")
		Equal(t, origin.Pipe(doomed, "cat-file", "--batch-check"), doomed+" missing")
	})
}

func TestCopy(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		candidates := Sample(t)
		for _, source := range []string{candidates.Clone().Dir, candidates.Serve("").Address()} {
			releases := New(t)
			u, to := in(t, candidates, backEnd).at(source), releases.Serve("").Address()
			Mentions(t, u.ok("copy", "churn@v3.1.0", "--to", to, "--dry-run"), "Would copy")
			Equal(t, releases.Tags(), nil)
			Mentions(t, u.ok("copy", "churn@v3.1.0", "--to", to), "Copied churn@v3.1.0")
			Mentions(t, u.ok("copy", "churn#prod", "--to", to), "already has")
			Equal(t, releases.Tags(), []string{"churn@v3.1.0"})
			Equal(t, u.at(to).fetched("churn"), Files{"x": "second weights\n"})
			releases.Git("fsck", "--strict")

			releases.Tag(releases.Commit(nil), "churn@v3.0.0")
			Mentions(t, u.refused("copy", "churn@v3.0.0", "--to", to), "register this one under another version")
			Equal(t, releases.Git("rev-parse", "churn@v3.0.0^{}"), releases.Git("rev-parse", "main"))
		}
	})
}

func TestARefusedCopySaysWhy(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	releases := New(t)
	releases.Hook("pre-receive", "echo releases are frozen; exit 1")
	Mentions(t, in(t, Sample(t)).refused("copy", "churn@v3.1.0", "--to", releases.URL()), "releases are frozen")
	Equal(t, releases.Tags(), nil)
	Mentions(t, in(t, Sample(t).Clone("--depth=1")).refused("copy", "churn@v3.1.0", "--to", New(t).URL()), "git fetch --unshallow")
}
