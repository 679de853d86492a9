//go:build act

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

// underAct returns what runs a workflow of a clone of origin for an event, and gives its log and whether it succeeded.
func underAct(t *testing.T, origin *Repo) func(clone *Repo, workflow, event string, flags ...string) (string, bool) {
	dir := t.TempDir()
	// act copies the whole action for each step, so it gets only what a user's runner would.
	source := filepath.Join(dir, "action")
	for _, folder := range []string{"cmd", "internal", "scripts"} {
		Must(t, os.CopyFS(filepath.Join(source, folder), os.DirFS(filepath.Join(Root(), folder))))
	}
	for _, file := range []string{"action.yml", "go.mod", "go.sum"} {
		Write(t, filepath.Join(source, file), project(t, file))
	}
	server := strings.TrimSuffix(origin.URL(), "/"+Name)
	goPaths := strings.Split(run(t, Root(), os.Environ(), "go", "env", "GOMODCACHE", "GOCACHE"), "\n")
	return func(clone *Repo, workflow, event string, flags ...string) (string, bool) {
		Write(t, filepath.Join(dir, "event.json"), event)
		// act opens a socket towards a public address when it starts, so it gets loopback alone.
		log, errs, ok := try(t, clone.Dir, environ.Env{"PATH=" + os.Getenv("PATH"), "HOME=" + filepath.Join(dir, "home"), "ACT_DISABLE_VERSION_CHECK=1", "DOCKER_HOST=unix://" + dir + "/none.sock"},
			append([]string{"unshare", "--net", "sh", "-c", `ip link set lo up; exec "$@"`, "sh", "act",
				"--eventpath", filepath.Join(dir, "event.json"), "--workflows", ".github/workflows/" + workflow, "--local-repository", server + "/org/gto-action@v1=" + source,
				"--platform", "ubuntu-latest=-self-hosted", "--no-cache-server", "--cache-server-addr", "127.0.0.1", "--artifact-server-addr", "127.0.0.1",
				"--container-daemon-socket", "-", "--action-offline-mode", "--secret", "GITHUB_TOKEN=dummy",
				"--env", "GOMODCACHE=" + goPaths[0], "--env", "GOCACHE=" + goPaths[1], "--env", "GOPROXY=off",
				"--env", "GITHUB_SERVER_URL=" + server, "--env", "GITHUB_REPOSITORY=" + Name}, flags...)...)
		return log + errs, ok
	}
}

func TestExamplesUnderAct(t *testing.T) {
	site := newSite(t)
	origin, act := site.origin, underAct(t, site.origin)

	// play runs an example as GitHub would for a ref, at a revision, and returns what the site's scripts did.
	play := func(example, ref, rev string, flags ...string) string {
		t.Helper()
		clone := origin.Clone()
		clone.Git("checkout", "--quiet", "--detach", rev)
		if log, ok := act(clone, example, `{"ref": "`+ref+`"}`, flags...); !ok {
			t.Fatalf("%s failed:\n%s", example, log)
		}
		return site.done()
	}
	site.playHistory(true, func(tag string) string { return play("deploy.yml", "refs/tags/"+tag, tag) })
	Equal(t, play("deploy.yml", "refs/tags/churn@v3.0.0", "churn@v3.0.0"), "")

	// The run for the older of two merges starts only after the newer merge.
	older, newer := site.train(4), site.train(5)
	for _, merge := range []string{older, newer} {
		Equal(t, play("register-on-merge.yml", "refs/heads/main", merge), "churn v3.0.1 staging: weights 5, code 5")
	}
	Equal(t, origin.Git("tag", "--points-at", older), "")

	origin.Tag("churn@v1.0.0", "churn#prod!#20")
	Equal(t, play("deploy.yml", "refs/heads/main", "main", "schedule"), "churn prod: down\nchurn v3.0.1 staging: weights 5, code 5")
}

func TestPullRequestExamplesUnderAct(t *testing.T) {
	origin, bin := New(t), t.TempDir()
	origin.Import(Read(t, filepath.Join(Root(), "testdata", "gates.fast-import")))
	origin.Git("tag", "--delete", "churn#prod#4")
	origin.Commit(Files{".github/workflows/check-policy.yml": project(t, "examples/check-policy.yml"), ".github/workflows/comment-diff.yml": project(t, "examples/comment-diff.yml")})
	// This gh knows one earlier comment, and prints what it is asked to send.
	Script(t, filepath.Join(bin, "gh"), `case "$*" in *--jq*) echo 42 ;; *) echo "gh $*"; for last; do :; done; cat "${last#body=@}" ;; esac`)
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	act, clone := underAct(t, origin), origin.Clone()
	clone.Git("switch", "--quiet", "--create", "change")
	propose := func(workflow, file, text string) (string, bool) {
		Write(t, filepath.Join(clone.Dir, file), text)
		clone.Git("commit", "--quiet", "--all", "--message", "Propose")
		return act(clone, workflow, `{"number": 7, "pull_request": {"number": 7, "head": {"repo": {"full_name": "`+Name+`"}}}}`, "pull_request")
	}

	const tighter = "stages:\n  prod: {branch: main, metrics: {auc: {min: 0.95}}}\n"
	log, ok := propose("check-policy.yml", ".gto-policy.yaml", tighter)
	Equal(t, ok, false)
	Mentions(t, log, "churn v3.1.0 is refused for prod", "gto approve churn@v3.1.0 --stage prod")
	log, ok = propose("check-policy.yml", ".gto-policy.yaml", tighter+"approved: [{version: churn@v3.1.0, stage: prod, commit: "+origin.Git("rev-parse", "churn@v3.1.0^{commit}")+"}]")
	Equal(t, ok, true)
	Mentions(t, log, "No issues found")
	log, ok = propose("comment-diff.yml", "eval.json", `{"auc": 0.97}`)
	Equal(t, ok, true)
	Mentions(t, log, "--method PATCH repos/"+Name+"/issues/comments/42", "| `auc` | `0.93` | `0.97` | `+0.04` |")
}
