//go:build act

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

func TestExamplesUnderAct(t *testing.T) {
	dir := t.TempDir()
	// act copies the whole action for each step, so it gets only what a user's runner would.
	source := filepath.Join(dir, "action")
	for _, folder := range []string{"cmd", "internal", "scripts"} {
		Must(t, os.CopyFS(filepath.Join(source, folder), os.DirFS(filepath.Join(Root(), folder))))
	}
	for _, file := range []string{"action.yml", "go.mod", "go.sum"} {
		Write(t, filepath.Join(source, file), project(t, file))
	}
	site := newSite(t)
	origin, server := site.origin, strings.TrimSuffix(site.origin.URL(), "/"+Name)
	goPaths := strings.Split(run(t, Root(), os.Environ(), "go", "env", "GOMODCACHE", "GOCACHE"), "\n")

	// play runs an example as GitHub would for a ref, at a revision, and returns what the site's scripts did.
	play := func(example, ref, rev string, flags ...string) string {
		t.Helper()
		clone := origin.Clone()
		clone.Git("checkout", "--quiet", "--detach", rev)
		payload, _ := json.Marshal(map[string]string{"ref": ref})
		Write(t, filepath.Join(dir, "event.json"), string(payload))
		// act opens a socket towards a public address when it starts, so it gets loopback alone.
		run(t, clone.Dir, environ.Env{"PATH=" + os.Getenv("PATH"), "HOME=" + filepath.Join(dir, "home"), "ACT_DISABLE_VERSION_CHECK=1", "DOCKER_HOST=unix://" + dir + "/none.sock"},
			append([]string{"unshare", "--net", "sh", "-c", `ip link set lo up; exec "$@"`, "sh", "act",
				"--eventpath", filepath.Join(dir, "event.json"), "--workflows", ".github/workflows/" + example, "--local-repository", server + "/org/gto-action@v1=" + source,
				"--platform", "ubuntu-latest=-self-hosted", "--no-cache-server", "--cache-server-addr", "127.0.0.1", "--artifact-server-addr", "127.0.0.1",
				"--container-daemon-socket", "-", "--action-offline-mode", "--secret", "GITHUB_TOKEN=dummy",
				"--env", "GOMODCACHE=" + goPaths[0], "--env", "GOCACHE=" + goPaths[1], "--env", "GOPROXY=off",
				"--env", "GITHUB_SERVER_URL=" + server, "--env", "GITHUB_REPOSITORY=" + Name}, flags...)...)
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
