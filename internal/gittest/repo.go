// Package gittest builds real repositories and servers for tests.
package gittest

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
)

// Name is the repository's path on its server.
const Name = "acme/models"

// Env returns an environment with an identity and no other Git configuration.
func Env(t testing.TB) environ.Env {
	home := t.TempDir()
	Write(t, filepath.Join(home, ".gitconfig"), "[user]\nname = Release Bot\nemail = bot@example.com\n[init]\ndefaultBranch = main\n[gc]\nauto = 0\n[maintenance]\nauto = false\n[core]\nfsync = none\n")
	return environ.Env{"PATH=" + os.Getenv("PATH"), "SYSTEMROOT=" + os.Getenv("SYSTEMROOT"), "HOME=" + home, "GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0", "TZ=UTC", "GTO_RETRY_TIME=1s"}
}

// BothBackEnds runs a test with the git program on PATH and without. It passes variables to add to the environment.
func BothBackEnds(t *testing.T, test func(t *testing.T, backEnd string)) {
	for name, variable := range map[string]string{"git": "PATH=" + os.Getenv("PATH"), "no git": "PATH="} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, variable)
		})
	}
}

// NeedsUnix skips a test that needs links, modes or shell scripts.
func NeedsUnix(t testing.TB) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links, file modes or shell scripts")
	}
}

// Repo is a repository whose clock moves a minute for each commit and tag.
type Repo struct {
	Dir string
	Env environ.Env

	t     testing.TB
	clock int64
}

// New makes an empty bare repository that offers filters, at Name below a folder of its own.
func New(t testing.TB, initFlags ...string) *Repo {
	r := At(t, Env(t), filepath.Join(t.TempDir(), Name))
	r.Git(append([]string{"init", "--quiet", "--bare", "--template="}, initFlags...)...)
	r.Git("config", "uploadpack.allowFilter", "true")
	r.Git("config", "uploadpack.allowAnySHA1InWant", "true")
	return r
}

// At returns a folder, which it makes if need be, to run Git in.
func At(t testing.TB, env environ.Env, dir string) *Repo {
	Must(t, os.MkdirAll(dir, 0o777))
	return &Repo{Dir: dir, Env: env, t: t, clock: 1_780_000_000}
}

// Root returns the project's top folder.
func Root() string {
	dir, _ := os.Getwd()
	for _, err := os.Stat(filepath.Join(dir, "go.mod")); err != nil && dir != filepath.Dir(dir); _, err = os.Stat(filepath.Join(dir, "go.mod")) {
		dir = filepath.Dir(dir)
	}
	return dir
}

// Sample makes the registry of testdata/sample.fast-import.
func Sample(t testing.TB, initFlags ...string) *Repo {
	r := New(t, initFlags...)
	r.Import(Read(t, filepath.Join(Root(), "testdata", "sample.fast-import")))
	return r
}

// Git runs a command that must succeed, and returns its trimmed output.
func (r *Repo) Git(args ...string) string {
	r.t.Helper()
	return r.Pipe("", args...)
}

// Pipe is Git with standard input.
func (r *Repo) Pipe(stdin string, args ...string) string {
	r.t.Helper()
	var stderr strings.Builder
	cmd := exec.Command("git", args...)
	cmd.Dir, cmd.Env, cmd.Stdin, cmd.Stderr = r.Dir, r.Env, strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("git %s: %v\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// Import runs a fast-import stream.
func (r *Repo) Import(stream string) { r.Pipe(stream, "fast-import", "--quiet", "--force") }

func (r *Repo) signature() string {
	r.clock += 60
	return fmt.Sprintf("Release Bot <bot@example.com> %d +0000", r.clock)
}

func data(text string) string { return fmt.Sprintf("data %d\n%s\n", len(text), text) }

// Files maps a path to its content. The path may start with a mode, as in "755 run.sh" or "120000 link".
type Files map[string]string

// Gone as a file's content deletes it.
const Gone = "\x00gone"

// Commit adds a commit to main and returns its hash.
func (r *Repo) Commit(files Files) string {
	stream := "commit refs/heads/main\ncommitter " + r.signature() + "\n" + data("Train")
	if r.Git("for-each-ref", "refs/heads/main") != "" {
		stream += "from refs/heads/main^0\n"
	}
	for _, key := range slices.Sorted(maps.Keys(files)) {
		mode, path, _ := strings.Cut(key, " ")
		if strings.Trim(mode, "01234567") != "" {
			mode, path = "644", key
		}
		if files[key] == Gone {
			stream += "D " + path + "\n"
		} else {
			stream += "M " + mode + " inline " + path + "\n" + data(files[key])
		}
	}
	r.Import(stream)
	return r.Git("rev-parse", "main")
}

// Tag makes annotated tags on a revision, in order.
func (r *Repo) Tag(rev string, names ...string) {
	commit := r.Git("rev-parse", rev+"^{commit}")
	var stream strings.Builder
	for _, name := range names {
		stream.WriteString("tag " + name + "\nfrom " + commit + "\ntagger " + r.signature() + "\n" + data("Tag "+name))
	}
	r.Import(stream.String())
}

// Tags returns the sorted names of all tags.
func (r *Repo) Tags() []string { return strings.Fields(r.Git("tag")) }

// URL returns the repository's file:// address.
func (r *Repo) URL() string { return "file:///" + strings.TrimPrefix(filepath.ToSlash(r.Dir), "/") }

// Clone makes a clone.
func (r *Repo) Clone(flags ...string) *Repo {
	clone := At(r.t, r.Env, r.t.TempDir())
	clone.clock = r.clock + 3600
	clone.Git(slices.Concat([]string{"clone", "--quiet", "--template="}, flags, []string{r.URL(), "."})...)
	return clone
}

// Hook installs a shell script as one of a bare repository's hooks.
func (r *Repo) Hook(name, script string) { Script(r.t, filepath.Join(r.Dir, "hooks", name), script) }
