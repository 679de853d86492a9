package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/org/gto-action/internal/gittest"
)

const fixedDate = "GIT_COMMITTER_DATE=2026-06-01T12:00:00Z"

// versions makes a registry of m@v1.0.0 to m@vN.0.0.
func versions(t *testing.T, n int) *Repo {
	origin := New(t)
	for i := 1; i <= n; i++ {
		origin.Tag(origin.Commit(Files{"dvc.yaml": "artifacts:\n  m: {path: model}\n", "model": fmt.Sprint(i)}), fmt.Sprintf("m@v%d.0.0", i))
	}
	return origin
}

func (u user) warns(args ...string) string {
	u.t.Helper()
	code, _, stderr := u.run(args...)
	Equal(u.t, code, 0)
	return stderr
}

func TestOnlyTheRemotesTagsDecideAPush(t *testing.T) {
	t.Parallel()
	origin := versions(t, 3)
	origin.Tag("m@v1.0.0", "m#prod#1")
	clone := origin.Clone()
	u := in(t, clone, fixedDate)
	origin.Git("tag", "--delete", "m@v3.0.0")
	clone.Tag("m@v3.0.0", "m#prod#2")
	clone.Tag("m@v2.0.0", "m#prod#3")

	Mentions(t, u.refused("rollback", "m", "--stage", "prod", "--push"), "nothing to roll back to", "only the remote's tags count")
	u.ok("prune", "m", "--keep", "1", "--yes", "--push")
	Equal(t, origin.Tags(), []string{"m#prod#1", "m@v1.0.0", "m@v2.0.0"})
	clone.Git("commit", "--quiet", "--allow-empty", "--message", "Next")
	Mentions(t, u.refused("register", "m", "--version", "v3.0.0", "--push"), "already names commit")
	Mentions(t, u.ok("register", "m", "--push"), "m@v2.0.1")

	// A stage never arrives without its version.
	clone.Git("commit", "--quiet", "--allow-empty", "--message", "Next")
	u.ok("register", "m", "--version", "v4.0.0")
	u.ok("assign", "m", "--stage", "prod", "--push")
	Equal(t, in(t, origin).ok("which", "m", "prod"), "v4.0.0")
}

func TestAStaleCloneBringsBackNoDeletedVersion(t *testing.T) {
	t.Parallel()
	origin := versions(t, 3)
	clone := origin.Clone()
	u, other := in(t, clone, fixedDate), in(t, clone, "GIT_COMMITTER_EMAIL=other@example.com")
	origin.Git("tag", "--delete", "m@v1.0.0")
	Mentions(t, u.refused("assign", "m", "--version", "v1.0.0", "--stage", "prod", "--push"), "may have been deleted")
	Mentions(t, u.refused("assign", "m", "HEAD~2", "--stage", "prod", "--push"), "may have been deleted")
	origin.Git("tag", "--delete", "m@v3.0.0")
	_, advice, _ := strings.Cut(other.refused("assign", "m", "--stage", "prod", "--push"), "first run: gto ")
	Equal(t, origin.Tags(), []string{"m@v2.0.0"})
	other.ok(strings.Fields(advice)...)
	Equal(t, origin.Tags(), []string{"m@v2.0.0", "m@v3.0.0"})
}

func TestARegistryTagAsARefMeansWhatItDoesOnTheRemote(t *testing.T) {
	t.Parallel()
	origin := versions(t, 2)
	origin.Tag("m@v1.0.0", "m#staging")
	u := in(t, origin.Clone(), fixedDate)
	origin.Tag(origin.Commit(Files{"model": "3"}), "m@v3.0.0", "m#staging")
	u.ok("assign", "m", "m#staging", "--stage", "prod", "--push")
	Equal(t, in(t, origin).ok("which", "m", "prod"), "v3.0.0")
}

func TestAStaleCloneCopiesNoVersionThatWasOvertaken(t *testing.T) {
	t.Parallel()
	origin, releases := versions(t, 2), New(t)
	origin.Tag("m@v1.0.0", "m#prod#1")
	origin.Tag("m@v2.0.0", "m#prod#2")
	clone := origin.Clone()
	u := in(t, clone)
	origin.Tag("m@v2.0.0", "m@v2.0.0!")
	for _, typed := range []string{"m#prod", "m@latest", "m@v2.0.0"} {
		Mentions(t, u.refused("copy", typed, "--to", releases.Dir), "lacks, such as m@v2.0.0!")
	}
	clone.Tag(clone.Commit(Files{"model": "3"}), "m@v3.0.0")
	u.ok("copy", "m@v1.0.0", "--to", releases.Dir)
	u.ok("copy", "m@v3.0.0", "--to", releases.Dir)
	Equal(t, releases.Tags(), []string{"m@v1.0.0", "m@v3.0.0"})
}

func TestACopyThatWouldLackObjectsIsRefused(t *testing.T) {
	t.Parallel()
	origin := versions(t, 2)
	for _, flag := range []string{"--depth=1", "--filter=blob:none"} {
		releases := New(t)
		Mentions(t, in(t, origin.Clone(flag), "PATH=").refused("copy", "m@v2.0.0", "--to", releases.Dir), "use a full clone")
		Equal(t, len(releases.Tags()), 0)
	}
}

func TestAWarningIsAboutTheRepositoryThatWasChanged(t *testing.T) {
	t.Parallel()
	origin := versions(t, 1)
	clone := origin.Clone("--no-tags")
	Mentions(t, in(t, clone).warns("register", "M", "--push"), "differ only in case")
	ahead := At(t, clone.Env.With("GIT_COMMITTER_DATE=4000000000 +0000"), clone.Dir)
	ahead.Git("commit", "--allow-empty", "--message=From a clock that is ahead")
	clone.Git("commit", "--allow-empty", "--message=Newer")
	clone.Git("push")
	in(t, clone).ok("register", "m", "--push")
	Mentions(t, in(t, clone).warns("register", "m", "HEAD~", "--push", "--dry-run"), "run: gto deprecate m v1.0.2 --push")
	Mentions(t, in(t, clone).at(origin.URL()).warns("register", "m", "main~"), "run: gto deprecate m v1.0.2 --repo ")
	Lacks(t, in(t, versions(t, 10)).ok("prune", "m", "--keep", "09"), "v2.0.0")
}

func TestDiscoveryFollowsAVariableThroughHistory(t *testing.T) {
	t.Parallel()
	r := New(t)
	r.Commit(Files{"dvc.yaml": "artifacts:\n  ${name}: {path: m}\n", "params.yaml": "name: first\n", "a/dvc.yaml": "artifacts:\n  plain: {path: m}\n"})
	r.Commit(Files{"params.yaml": "name: second\n", "b/dvc.yaml": "artifacts:\n  plain: {path: m}\n"})
	Mentions(t, in(t, r).at(r.URL()).ok("show", "--all-commits"), "first", "second", "a:plain", "b:plain")
}

func TestPruneSparesWhatIsStillNeeded(t *testing.T) {
	t.Parallel()
	origin := versions(t, 6)
	origin.Tag("m@v1.0.0", "m#prod#1")
	origin.Tag("m@v2.0.0", "m#prod#2")
	origin.Tag("m@v3.0.0", "m#prod#3")
	origin.Tag("m@v4.0.0", "m#dev#4", "m#dev!#5")
	u := in(t, origin.Clone(), fixedDate)
	Mentions(t, u.warns("prune", "m", "--keep", "0"), "pass --push rather than")
	Mentions(t, u.warns("prune", "m", "--keep", "0", "--yes", "--push"), "v2.0.0: a rollback", "v3.0.0: it holds", "v4.0.0: its tag m#dev!#5", "v6.0.0: new versions")
	Equal(t, in(t, origin).ok("show", "m", "--version"), "v6.0.0\nv4.0.0\nv3.0.0\nv2.0.0")
}

func TestANumberThatMayHaveBeenPrunedGetsAWarning(t *testing.T) {
	t.Parallel()
	origin := versions(t, 1)
	origin.Tag(origin.Commit(nil), "m@v3.0.0", "m@v3.0.0!")
	origin.Commit(nil)
	Mentions(t, in(t, origin).warns("register", "m", "--bump-major"), "v2.0.0 is below the deregistered v3.0.0")
}

func TestABurstStaysNearTheClock(t *testing.T) {
	t.Parallel()
	origin := versions(t, 1)
	for range 5 {
		in(t, origin).ok("assign", "m", "--stage", "prod", "--force")
	}
	last, err := time.Parse(time.RFC3339, origin.Git("for-each-ref", "--format=%(taggerdate:iso-strict)", "refs/tags/m#prod#5"))
	Must(t, err)
	if ahead := time.Until(last); ahead > 2*time.Second {
		t.Errorf("the last tag is %v ahead", ahead)
	}
}

func TestATagThatTheCheckoutMadeLightweightStillCounts(t *testing.T) {
	t.Parallel()
	clone := Sample(t).Clone()
	clone.Git("tag", "--force", "churn#prod#3", "churn#prod#3^{}")
	Mentions(t, in(t, clone).warns("check-ref", "churn#prod#3"), "git fetch --force origin")
	job := in(t, clone, "GITHUB_REF=refs/tags/churn#prod#3")
	Equal(t, job.ok("which", "churn", "prod"), "v3.1.0")
	clone.Git("tag", "--delete", "churn#prod#3")
	Equal(t, job.ok("check-ref", "churn#prod#3", "--version"), "v3.1.0")
}

func TestGetDestroysNothingButAnOlderCopy(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin, out := versions(t, 1), t.TempDir()
	origin.Tag(origin.Commit(Files{"dvc.yaml": "artifacts:\n  folder: {path: f}\n", "f/a": "1"}), "folder@v1.0.0")
	mine := Files{"dl/notes": "", "bare/HEAD": "", "bare/objects/x": "", "bare/refs/x": "", "deep/er/.git/config": "",
		"dvc/.dvc/config.local": "", "cache/files/md5/ab/" + strings.Repeat("c", 30): ""}
	for name := range mine {
		Write(t, filepath.Join(out, name), "")
	}
	u := in(t, origin)
	for _, place := range []string{"bare", "bare/refs", "deep", "deep/er/.git/config", "dvc", "dvc/.dvc/config.local", "cache"} {
		u.refused("get", "m", "--force", "-o", filepath.Join(out, place))
		u.refused("get", "folder", "--force", "-o", filepath.Join(out, place))
	}
	Mentions(t, u.refused("get", "m", "--force", "-o", filepath.Join(out, "dl")), "a file never replaces")
	u.ok("get", "m", "--force", "-o", filepath.Join(out, "dl")+"/")
	mine["dl/model"] = "1"
	Equal(t, Tree(t, out), mine)

	link := filepath.Join(out, "null")
	Must(t, os.Symlink(os.DevNull, link))
	Mentions(t, u.refused("get", "m", "--force", "-o", link), "a device")
}

func TestPublishStoresTheBytesBehindLinksThatLeaveTheFolder(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	u, cache := in(t, New(t)), t.TempDir()
	snapshot, out := filepath.Join(cache, "snapshots", "abc"), filepath.Join(t.TempDir(), "out")
	Write(t, filepath.Join(cache, "blobs", "1"), "weights")
	Write(t, filepath.Join(snapshot, "config"), "{}")
	for link, target := range map[string]string{"model": "../../blobs/1", "all": filepath.Join(cache, "blobs"), "alias": "config"} {
		Must(t, os.Symlink(target, filepath.Join(snapshot, link)))
	}
	u.ok("publish", "bert", snapshot)
	u.ok("get", "bert", "-o", out)
	Equal(t, Tree(t, out), Files{"model": "weights", "all/1": "weights", "config": "{}", "120000 alias": "config"})
	for target, cause := range map[string]string{"../../blobs/2": "cannot be read", "..": "a folder that holds it"} {
		Must(t, os.Symlink(target, filepath.Join(snapshot, "bad")))
		Mentions(t, u.refused("publish", "bert", snapshot), cause)
		Must(t, os.Remove(filepath.Join(snapshot, "bad")))
	}
}

func TestEditsAtTheSameTimeAreAllKept(t *testing.T) {
	t.Parallel()
	clone := versions(t, 1).Clone()
	Write(t, filepath.Join(clone.Dir, "dvc.yaml"), "artifacts:\n  m:\n    desc: |\n      no final newline")
	var all sync.WaitGroup
	for i := range 12 {
		all.Go(func() { in(t, clone).ok("annotate", fmt.Sprint("m", i), "--path", "p") })
	}
	all.Wait()
	Equal(t, strings.Count(Read(t, filepath.Join(clone.Dir, "dvc.yaml")), "path: p"), 12)
	Equal(t, clone.Git("status", "--porcelain"), "M dvc.yaml")
}

func TestSmallFilesThatExpandAreRefused(t *testing.T) {
	t.Parallel()
	long, entry := strings.Repeat("a", 900_000), "\nartifacts:\n  m:\n    "
	var toml strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&toml, "k%d=1\n", i)
	}
	clone := versions(t, 1).Clone()
	Write(t, filepath.Join(clone.Dir, "p.toml"), toml.String())
	for name, text := range map[string]string{
		"aliases":   "x: &x " + long + entry + "labels: [" + strings.Repeat("*x,", 3000) + "]",
		"variables": "vars: [{x: " + long + "}]" + entry + "labels: [" + strings.Repeat(`"${x}",`, 3000) + "]",
		"sources":   "vars: [" + strings.Repeat("p.toml,", 3000) + "]" + entry + "path: ${k1}",
		"TOML":      "vars: [p.toml]" + entry + "path: ${k1}",
		"path":      entry + "path: " + strings.Repeat("a/", 400_000),
	} {
		t.Log(name)
		Write(t, filepath.Join(clone.Dir, "dvc.yaml"), text)
		Mentions(t, in(t, clone).refused("describe", "m"), "dvc.yaml", "the limit of")
	}
}
