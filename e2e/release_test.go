package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// gh stands in for GitHub's releases. A release is a file that says whether it is a draft.
const gh = `cd "$RELEASES"
case $2 in
view) cat "$3" ;;
create) test ! -e "$3" && echo true >"$3" ;;
upload) test "$(cat "$3")" = true && test -z "$BROKEN" && echo "$5" >"$3.files" ;;
edit) echo false >"$3" && echo "$5" >"$3.latest" ;;
esac`

func TestAReleaseCanBeRunAgain(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin, releases := New(t), t.TempDir()
	Script(t, filepath.Join(releases, "gh"), gh)
	// attempt runs the workflow's steps until one fails, and returns their outputs and messages.
	attempt := func(commit, version, built string, variables ...string) (log string, ok bool) {
		clone, output := origin.Clone("--no-tags"), filepath.Join(t.TempDir(), "output")
		clone.Git("checkout", "--quiet", commit)
		Write(t, output, "")
		Write(t, filepath.Join(clone.Dir, "release.manifest"), "go go1.26.1\n"+built+"\n")
		Write(t, filepath.Join(clone.Dir, "dist", "gto"), built)
		env := clone.Env.With("PATH="+releases+":"+os.Getenv("PATH"), "RELEASES="+releases, "GITHUB_OUTPUT="+output).With(variables...)
		for _, step := range []string{"resume", "tag", "assets", "major"} {
			if _, log, ok = try(t, clone.Dir, env, "sh", filepath.Join(Root(), "scripts", "publish.sh"), step, version); !ok {
				break
			}
		}
		return Read(t, output) + log, ok
	}
	expect := func(wantOK bool, phrase, commit, version, built string, variables ...string) {
		t.Helper()
		log, ok := attempt(commit, version, built, variables...)
		Equal(t, ok, wantOK)
		Mentions(t, log, phrase)
	}
	state := func(name string) string { return strings.TrimSpace(Read(t, filepath.Join(releases, name))) }

	first, second := origin.Commit(nil), origin.Commit(nil)
	expect(false, "like v1.2.0", first, "1.9", "a")
	expect(false, "major=true", first, "v1.9.0", "a", "BROKEN=1")
	Equal(t, origin.Tags(), []string{"v1.9.0"})
	Equal(t, state("v1.9.0"), "true")
	tag := origin.Git("rev-parse", "v1.9.0")
	expect(false, "this build differs", first, "v1.9.0", "b")
	expect(false, "another commit", second, "v1.9.0", "a")

	// A later release goes out before the first is finished, and stays the one that v1 means.
	expect(true, "major=true", second, "v1.10.0", "c")
	for range 2 {
		expect(true, "go=1.26.1\nmajor=false", first, "v1.9.0", "a")
	}
	Equal(t, origin.Git("rev-parse", "v1.9.0"), tag)
	Equal(t, origin.Git("rev-parse", "v1"), origin.Git("rev-parse", "v1.10.0^{}"))
	Equal(t, []string{state("v1.9.0"), state("v1.9.0.files"), state("v1.9.0.latest"), state("v1.10.0.latest")}, []string{"false", "dist/gto", "--latest=false", "--latest=true"})
}
