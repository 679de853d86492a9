//go:build image

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

// The base images are made from this machine's own busybox, Git and Go, so nothing is pulled.
func TestImage(t *testing.T) {
	dir, env := t.TempDir(), environ.Env(os.Environ()).With("BUILDAH_ISOLATION=chroot")
	buildah := func(args ...string) string {
		t.Helper()
		return run(t, Root(), env, append([]string{"buildah", "--storage-driver", "vfs", "--root", dir + "/store", "--runroot", dir + "/run"}, args...)...)
	}
	run(t, dir, env, "sh", "-ec", `mkdir -p base/bin base/tmp base/etc
		for file in $(which git busybox) $(ldd $(which git busybox) 2>/dev/null | grep -o '/[^ :]*'); do cp --parents --dereference "$file" base; done
		for applet in sh cat chown; do ln -s "$(command -v busybox)" "base/bin/$applet"; done
		ln -s "$(command -v git)" base/bin/git-upload-pack`)
	base := buildah("from", "scratch")
	buildah("copy", base, dir+"/base", "/")
	buildah("config", "--env", "PATH=/usr/local/bin:/usr/bin:/bin:/goroot/bin", "--env", "GOPROXY=off", "--env", "GOMODCACHE=/modules", "--env", "GOCACHE=/cache", base)
	buildah("commit", base, "localhost/base")

	goPaths := strings.Split(run(t, Root(), env, "go", "env", "GOROOT", "GOMODCACHE", "GOCACHE"), "\n")
	buildah("bud", "--pull-never", "--tag", "localhost/gto", "--build-arg", "GO_IMAGE=localhost/base", "--build-arg", "BASE_IMAGE=localhost/base", "--build-arg", "VERSION=v1.2.3",
		"--volume", goPaths[0]+":/goroot:ro", "--volume", goPaths[1]+":/modules", "--volume", goPaths[2]+":/cache", ".")
	Equal(t, buildah("inspect", "--type", "image", "--format", "{{.OCIv1.Config.Entrypoint}} {{.OCIv1.Config.Cmd}}", "localhost/gto"), "[] [gto-action]")

	said := buildah("run", "--volume", filepath.Dir(Sample(t).Dir)+":/acme", buildah("from", "--pull-never", "localhost/gto"), "sh", "-ec", `
		chown -R 1234 /acme
		gto --version
		echo "in prod: $(git-gto which churn prod --repo /acme/models)"
		GITHUB_OUTPUT=/tmp/out INPUT_REPOSITORY=file:///acme/models GITHUB_REF='refs/tags/churn#prod#1' gto-action >/dev/null
		cat /tmp/out`)
	Mentions(t, said, "GTO Version: v1.2.3", "in prod: v3.1.0", "\nassignment\n", "\nv3.0.0\n")
}
