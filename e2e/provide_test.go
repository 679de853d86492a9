package e2e

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

func program(says string) string {
	return "package main\n\nvar version string\n\nfunc main() { println(\"" + says + "\", version) }\n"
}

// The real scripts run on a tiny source tree, so that each build is quick.
func TestProvide(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	env := environ.Env(os.Environ())
	if env.LookPath("curl") == "" && env.LookPath("wget") == "" {
		t.Skip("needs curl or wget")
	}
	source := t.TempDir()
	Must(t, os.CopyFS(filepath.Join(source, "scripts"), os.DirFS(filepath.Join(Root(), "scripts"))))
	for name, text := range (Files{"go.mod": "module tiny\n", "cmd/action/main.go": program("step"), "cmd/gto/main.go": program("cli")}) {
		Write(t, filepath.Join(source, name), text)
	}
	server := httptest.NewServer(http.FileServer(http.Dir(filepath.Join(source, "dist"))))
	defer server.Close()

	// provide returns the script's log, and what the program that it provided says.
	provide := func(variables ...string) (log, says string) {
		temp := t.TempDir()
		log, _, ok := try(t, temp, env.With("GITHUB_ACTION_PATH="+source, "RUNNER_TEMP="+temp, "GITHUB_OUTPUT="+temp+"/out", "ACTION_REPOSITORY=Org/Tiny", "INSTALL_CLI=false",
			"RUNNER_OS="+strings.Replace(runtime.GOOS, "darwin", "macOS", 1), "RUNNER_ARCH="+strings.Replace(runtime.GOARCH, "amd64", "X64", 1)).With(variables...),
			"sh", source+"/scripts/provide.sh")
		if ok {
			_, says, _ = try(t, temp, nil, strings.TrimSpace(strings.TrimPrefix(Read(t, temp+"/out"), "program=")))
		}
		return log, strings.TrimSpace(says)
	}
	expect := func(says, logged string, variables ...string) {
		t.Helper()
		log, got := provide(variables...)
		Equal(t, got, says)
		Mentions(t, log, logged)
	}
	release := func() string {
		run(t, source, env, "sh", "scripts/release.sh", "v1.0.0", "org/tiny", server.URL, runtime.GOOS+"/"+runtime.GOARCH)
		return Read(t, filepath.Join(source, "release.manifest"))
	}

	expect("step", "Built action", "GOOS=plan9")
	Equal(t, release(), release())
	expect("step v1.0.0", "Downloaded action")
	expect("step v1.0.0", "Downloaded gto", "INSTALL_CLI=True")
	expect("step", "Built action", "ACTION_REPOSITORY=fork/tiny")

	// A slim container has the base tools, and at most one that can download.
	for _, tool := range []string{"wget", "python3", "node", ""} {
		bin := t.TempDir()
		for name := range strings.FieldsSeq("sh awk tr find sort cut sha256sum shasum mktemp rm chmod " + tool) {
			if path := env.LookPath(name); path != "" {
				Script(t, filepath.Join(bin, name), "PATH='"+env.Get("PATH")+"' exec '"+path+`' "$@"`)
			}
		}
		if runners, _ := filepath.Glob("/__e/node*"); tool == "" && runners == nil {
			expect("", "::error::there is no curl", "PATH="+bin, "RUNNER_TOOL_CACHE=")
			Must(t, os.Remove(filepath.Join(bin, "find")))
			expect("", "::error::there is no find", "PATH="+bin, "RUNNER_TOOL_CACHE=")
		} else if tool != "" && env.LookPath(tool) != "" {
			expect("step v1.0.0", "Downloaded action", "PATH="+bin)
		}
	}

	asset := filepath.Join(source, "dist", "action-"+runtime.GOOS+"-"+runtime.GOARCH)
	Script(t, asset, "echo swapped >&2")
	// The compressed file is taken first, and is checked like the plain one, which stands in if it is broken.
	expect("step v1.0.0", "Downloaded action")
	run(t, source, env, "sh", "-c", `gzip <"$0" >"$0.gz"`, asset)
	expect("", "does not have the SHA-256")
	Write(t, asset+".gz", "cut short")
	expect("", "does not have the SHA-256")
	release()
	Write(t, asset+".gz", "cut short")
	expect("step v1.0.0", "Downloaded action")
	Must(t, os.Remove(asset+".gz"))
	Script(t, asset, "echo swapped >&2")
	expect("", "does not have the SHA-256")
	Must(t, os.Remove(asset))
	expect("step v1.0.0", "built from the same source")

	release()
	Write(t, filepath.Join(source, "cmd/action/main.go"), program("changed on a branch"))
	expect("changed on a branch", "Built action")
}
