package cli_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// holding returns a registry whose artifact m, in stage prod, is at path.
func holding(t *testing.T, path string, files Files) *Repo {
	origin := New(t)
	files["dvc.yaml"] = "artifacts:\n  m:\n    path: " + path + "\n"
	origin.Commit(files)
	origin.Tag("main", "m@v1.0.0", "m#prod#1")
	return origin
}

func TestGetKeepsModesAndLinks(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	outside := t.TempDir()
	origin := holding(t, "current", Files{"120000 current": "a/m", "a/m/w": "weights", "a/m/same": "weights", "755 a/m/bin/run": "script",
		"120000 a/m/link": "w", "120000 a/m/out": outside, "a/other": "not ours"})
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for _, repo := range []string{origin.Dir, origin.Serve("").Address()} {
			out := t.TempDir()
			in(t, origin, backEnd).at(repo).ok("get", "m#prod", "-o", filepath.Join(out, "new", "x"))
			Equal(t, Tree(t, out), Files{"new/x/w": "weights", "new/x/same": "weights", "755 new/x/bin/run": "script", "120000 new/x/link": "w", "120000 new/x/out": outside})
		}
	})
}

func TestGetFromAPartialClone(t *testing.T) {
	t.Parallel()
	files, want := Files{}, Files{}
	for i := range 12 {
		files[fmt.Sprint("m/", i)], want[fmt.Sprint("m/", i)] = fmt.Sprint(i), fmt.Sprint(i)
	}
	out := t.TempDir()
	in(t, holding(t, "m", files).Clone("--filter=blob:none", "--no-checkout")).ok("get", "m", "-o", filepath.Join(out, "m"))
	Equal(t, Tree(t, out), want)
}

func TestGetReplacesOnlyWithForce(t *testing.T) {
	t.Parallel()
	origin, out := holding(t, "m", Files{"m/new": "1"}), t.TempDir()
	u, clone := in(t, origin), origin.Clone()
	Write(t, filepath.Join(out, "folder", "old"), "mine")
	Write(t, filepath.Join(out, "file"), "mine")
	for _, name := range []string{"folder", "file"} {
		Mentions(t, u.refused("get", "m", "-o", filepath.Join(out, name)), "--force")
	}
	Equal(t, Tree(t, out), Files{"folder/old": "mine", "file": "mine"})
	for _, name := range []string{"folder", "file"} {
		u.ok("get", "m", "--force", "-o", filepath.Join(out, name))
	}
	Equal(t, Tree(t, out), Files{"folder/new": "1", "file/new": "1"})
	Mentions(t, u.refused("get", "m", "--force", "-o", clone.Dir), "a Git repository")
}

func TestGetWritesNothingOutsideItsTarget(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	parent := t.TempDir()
	out := filepath.Join(parent, "out", "m")
	for path, files := range map[string]Files{"../m": {}, "/m": {}, "link": {"120000 link": "../x"}, "abs/x": {"120000 abs": parent}} {
		Mentions(t, in(t, holding(t, path, files)).refused("get", "m", "-o", out), "outside the repository")
	}
	// Git does not make such trees, but a repository can hold them.
	origin := holding(t, "m", Files{"m/f": "x", "120000 link": parent})
	folder, link := origin.Git("rev-parse", "main:m"), origin.Git("rev-parse", "main:link")
	for i, entries := range []string{"040000 tree " + folder + "\t..", "040000 tree " + folder + "\t.GIT",
		"120000 blob " + link + "\ta\n040000 tree " + folder + "\ta", "160000 commit " + link + "\tsub"} {
		if i == 3 {
			entries = "160000 commit " + origin.Git("rev-parse", "main") + "\tsub"
		}
		top := origin.Pipe("100644 blob "+origin.Git("rev-parse", "main:dvc.yaml")+"\tdvc.yaml\n040000 tree "+origin.Pipe(entries+"\n", "mktree")+"\tm\n", "mktree")
		origin.Tag(origin.Git("commit-tree", "-m", "Odd", top), fmt.Sprintf("m@v2.%d.0", i))
		in(t, origin).refused("get", "m", "-o", out)
	}
	entries, err := os.ReadDir(parent)
	Must(t, err)
	Equal(t, len(entries), 0)
}

func TestAnInterruptedGetLeavesWhatWasThere(t *testing.T) {
	t.Parallel()
	origin := holding(t, "m", Files{"m/a": Noise(300 << 10), "m/b": Noise(300 << 10)})
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for _, byUser := range []bool{true, false} {
			server, out := origin.Serve(""), t.TempDir()
			u := in(t, origin, backEnd).at(server.Address())
			var interrupt context.CancelFunc
			u.ctx, interrupt = context.WithCancel(u.ctx)
			server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
				whole := httptest.NewRecorder()
				serve(whole, r)
				w.Header().Set("Content-Type", whole.Header().Get("Content-Type"))
				if _, _ = w.Write(whole.Body.Next(400 << 10)); whole.Body.Len() > 0 {
					if byUser {
						interrupt()
					}
					panic(http.ErrAbortHandler)
				}
			})
			Write(t, filepath.Join(out, "m", "old"), "mine")
			Mentions(t, u.refused("get", "m", "--force", "-o", filepath.Join(out, "m")), "cannot fetch")
			Equal(t, Tree(t, out), Files{"m/old": "mine"})
			interrupt()
		}
	})
}

func TestGetNamesWhatIsMissing(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	get := []string{"get", "m", "-o", filepath.Join(out, "m")}
	damaged := holding(t, "m", Files{"m": "bytes"})
	blob := damaged.Git("rev-parse", "main:m")
	Must(t, os.Remove(filepath.Join(damaged.Dir, "objects", blob[:2], blob[2:])))
	Mentions(t, in(t, damaged).refused(get...), blob, "missing")

	pointer := fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%064d\nsize 5\n", 1)
	Mentions(t, in(t, holding(t, "m", Files{"m": pointer}), "PATH=").refused(get...), "cannot get m from Git LFS", "no remote named origin")
	Mentions(t, in(t, damaged).refused("get", "m#dev"), `no version of "m" is in stage "dev"`)
	Equal(t, Tree(t, out), nil)
}

func TestWhichDVCIsRun(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin, bin := holding(t, "p/m", Files{"p/m.dvc": "outs:\n- {md5: 0cc175b9c0f1b6a831c399e269772661, path: m}\n",
		"p/.dvc/config": "[core]\n  remote = b\n['remote \"a\"']\n  url = ssh://127.0.0.1/x\n['remote \"b\"']\n  url = remote://a/y\n"}), t.TempDir()
	u, get := in(t, origin, "PATH="+bin), []string{"get", "m", "-o", filepath.Join(t.TempDir(), "m")}
	Mentions(t, u.refused(get...), "pip install 'dvc[ssh]'")
	for _, c := range [][2]string{{"pipx", "pipx run --spec dvc[ssh]=="}, {"uvx", "uvx --from dvc[ssh]=="}, {"dvc", "dvc pull"}} {
		Script(t, filepath.Join(bin, c[0]), `echo "ran ${0##*/} $*"; exit 3`)
		Mentions(t, u.refused(get...), "ran "+c[1], "dvc push")
	}
}
