//go:build storage

package e2e

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
)

// studio is a repository in which real DVC and Git LFS write, and from which our programs read with nothing but git on PATH.
type studio struct {
	t              *testing.T
	bin            string
	origin, author *Repo
	bare           environ.Env
}

func newStudio(t *testing.T, bin string) *studio {
	t.Parallel()
	origin, onlyGit := New(t), t.TempDir()
	origin.Env = offline(t, origin.Env)
	Must(t, os.Symlink(origin.Env.LookPath("git"), filepath.Join(onlyGit, "git")))
	return &studio{t, bin, origin, origin.Clone(), origin.Env.With("PATH=" + onlyGit)}
}

// sh runs a script in a folder of the author's clone. In it, "release NAME..." commits, pushes and registers.
func (s *studio) sh(dir, script string) {
	s.t.Helper()
	run(s.t, filepath.Join(s.author.Dir, dir), s.origin.Env.With("PATH="+s.bin+":"+os.Getenv("PATH")), "sh", "-ec",
		`release() { git add -A; git commit -m Train; git push origin HEAD; for name; do gto register "$name" --push; done; }`+"\n"+script)
}

// project makes a DVC project whose default remote has the given settings.
func (s *studio) project(dir, remote, dvcYAML string) {
	for name, text := range (Files{".dvc/config": "[core]\nremote = store\n['remote \"store\"']\n" + remote + "\n", ".dvc/.gitignore": "/tmp\n/cache\n", "dvc.yaml": dvcYAML}) {
		Write(s.t, filepath.Join(s.author.Dir, dir, name), text)
	}
}

func (s *studio) empty() *Repo { return At(s.t, s.origin.Env, s.t.TempDir()) }

// pulled runs the step with pull, and returns the files that it adds to a workspace.
func (s *studio) pulled(workspace *Repo, ref string) Files {
	s.t.Helper()
	before := Tree(s.t, workspace.Dir)
	run(s.t, workspace.Dir, s.bare.With("GITHUB_OUTPUT="+filepath.Join(s.t.TempDir(), "out"), "GITHUB_WORKSPACE="+workspace.Dir, "INPUT_PULL=true", "INPUT_REF="+ref,
		"GITHUB_SERVER_URL="+strings.TrimSuffix(s.origin.URL(), "/"+Name), "GITHUB_REPOSITORY="+Name), filepath.Join(s.bin, "action"))
	added := Tree(s.t, workspace.Dir)
	maps.DeleteFunc(added, func(name, text string) bool { old, was := before[name]; return was && old == text })
	return added
}

// gto runs a command in an empty folder, and returns what it wrote there and all that it said.
func (s *studio) gto(env environ.Env, args ...string) (Files, string) {
	out := s.t.TempDir()
	stdout, stderr, _ := try(s.t, out, env, append([]string{filepath.Join(s.bin, "gto"), "--repo", s.origin.URL()}, args...)...)
	return Tree(s.t, out), stdout + stderr
}

func TestStorageInEachKindOfRemote(t *testing.T) {
	bin, large := install(t), Noise(17<<20)
	versioned := func(start func(*testing.T, environ.Env) string) func(*testing.T, environ.Env) string {
		return func(t *testing.T, env environ.Env) string { return start(t, env) + "\nversion_aware = true" }
	}
	for name, start := range map[string]func(*testing.T, environ.Env) string{
		"folder": func(t *testing.T, _ environ.Env) string { return "url = " + t.TempDir() }, "HTTP": startWeb,
		"S3": startS3, "S3 with versions": versioned(startS3), "Google": startGoogle, "Google with versions": versioned(startGoogle), "Azure": startAzure,
	} {
		t.Run(name, func(t *testing.T) {
			s := newStudio(t, bin)
			s.project("team", start(t, s.origin.Env), "artifacts:\n  file: {path: model.bin}\n  folder: {path: data}\n  inner: {path: data/sub/é b+c}\n")
			Write(t, filepath.Join(s.author.Dir, "team/data/large"), large)
			s.sh("team", `mkdir data/sub; echo b >'data/sub/é b+c'
				for version in 1 2; do
					echo "weights $version" >model.bin; echo $version >data/log
					dvc add model.bin data; dvc push; release team:file team:folder team:inner
				done`)
			Equal(t, s.pulled(s.origin.Clone("--depth=1"), "team:file@v0.0.1"), Files{"team/model.bin": "weights 1\n"})
			Equal(t, s.pulled(s.empty(), "team:inner@latest"), Files{"team/data/sub/é b+c": "b\n"})
			folder := s.pulled(s.empty(), "team:folder@v0.0.1")
			Equal(t, folder["team/data/large"] == large, true)
			delete(folder, "team/data/large")
			Equal(t, folder, Files{"team/data/log": "1\n", "team/data/sub/é b+c": "b\n"})
			for name, changed := range map[string]string{"file": "true", "folder": "true", "inner": "false"} {
				_, said := s.gto(s.bare, "check-ref", "team="+name+"@v0.0.2", "--dotenv")
				Mentions(t, said, "GTO_CHANGED="+changed)
			}

			s.sh("team", "echo unpushed >model.bin; dvc add model.bin; release team:file")
			got, said := s.gto(s.bare, "get", "team:file")
			Mentions(t, said, "team/model.bin", `remote "store"`, "dvc push")
			Equal(t, got, nil)
			got, _ = s.gto(s.bare, "get", "team:file", "--repo", s.author.Dir)
			Equal(t, got, Files{"model.bin": "unpushed\n"})
			Equal(t, s.author.Git("status", "--porcelain"), "")
		})
	}
}

// A setting that is not followed natively hands the download to real DVC.
func TestStorageThroughTheDVCProgram(t *testing.T) {
	s := newStudio(t, install(t))
	s.project(".", startS3(t, s.origin.Env), "artifacts:\n  folder: {path: data}\n  inner: {path: data/sub/b}\n")
	s.sh(".", "mkdir -p data/sub; echo a >data/a; echo a >data/twin; echo b >data/sub/b; dvc add data; dvc push; release folder inner")
	Write(t, filepath.Join(s.origin.Env.Get("HOME"), ".aws/config"), "[default]\ns3 =\n  signature_version = s3\n")
	for name, want := range map[string]Files{"folder": {"data/a": "a\n", "data/twin": "a\n", "data/sub/b": "b\n"}, "inner": {"b": "b\n"}} {
		got, said := s.gto(s.origin.Env, "get", name)
		Equal(t, got, want)
		Mentions(t, said, "is left to the dvc program", "signature_version")
	}
	_, said := s.gto(s.bare, "get", "folder")
	Mentions(t, said, "pip install 'dvc[s3]'")
	s.sh(".", "echo unpushed >data/a; dvc add data; release folder")
	_, said = s.gto(s.origin.Env, "get", "folder")
	Mentions(t, said, "the list of files of data", "dvc did not find it there", "cannot reach or log in to", "dvc push")
}

func TestStorageOfImports(t *testing.T) {
	s, source := newStudio(t, install(t)), t.TempDir()
	s.project(".", "url = "+t.TempDir(), "artifacts:\n  m: {path: all}\n")
	s.sh(".", `mkdir -p d/sub plain all; echo 1 >d/a; echo 2 >d/sub/b; echo 3 >plain/c; echo 4 >`+source+`/e
		dvc add d; dvc push; release
		for path in d plain; do dvc import `+s.origin.URL()+` $path -o all/$path; done
		dvc import-url `+source+`/e all/e; dvc push; rm `+source+`/e
		git rm -r d.dvc plain; rm -r d; release m`)
	got := s.pulled(s.empty(), "m@latest")
	maps.DeleteFunc(got, func(name, _ string) bool { return strings.Contains(name, ".") })
	Equal(t, got, Files{"all/d/a": "1\n", "all/d/sub/b": "2\n", "all/plain/c": "3\n", "all/e": "4\n"})
}

// Each stage writes its own folder's name, so a wrong reading of dvc.lock delivers a wrong text.
func TestStorageOfStagesThatHaveVariables(t *testing.T) {
	s := newStudio(t, install(t))
	Write(t, filepath.Join(s.author.Dir, "params.yaml"), "base: b\nregions: [us, us-east]\nnets: {small: {dir: s}, big: {dir: l}}\n")
	s.project(".", "url = "+t.TempDir()+"\n['remote \"far\"']\nurl = "+t.TempDir(), `stages:
  plain: {wdir: "all/${base}", cmd: &cmd 'echo $(pwd | sed s,.*/all/,,) >o', outs: [o]}
  list:
    foreach: ${regions}
    do: {wdir: "all/${item}", cmd: *cmd, outs: [o]}
  typed:
    foreach: [True, 1.10, 1e-3, 1.0e-5, 2.0, 7, "${base}-x"]
    do: {wdir: "all/${item}", cmd: *cmd, outs: [o]}
  named:
    foreach: ${nets}
    do: {wdir: "all/${item.dir}-${key}", cmd: *cmd, outs: [o]}
  placed:
    foreach: [{dir: "${base}0"}, {dir: c}]
    do: {wdir: "all/${item.dir}", cmd: *cmd, outs: [o]}
  grid:
    matrix: {region: "${regions}", net: [{dir: x}, {dir: y}]}
    wdir: all/${item.region}.${item.net.dir}
    cmd: *cmd
    outs: [o]
  apart:
    foreach: [far]
    do: {wdir: all, cmd: "echo far >${item}", outs: [{"${item}": {remote: "${item}"}}]}
artifacts:
  m: {path: all}
`)
	folders, want := "b us us-east true 1.1 0.001 1e-05 2.0 7 b-x s-small l-big b0 c us.x us.y us-east.x us-east.y", Files{"all/far": "far\n"}
	for folder := range strings.FieldsSeq(folders) {
		Must(t, os.MkdirAll(filepath.Join(s.author.Dir, "all", folder), 0o777))
		want["all/"+folder+"/o"] = folder + "\n"
	}
	s.sh(".", "dvc repro; dvc push; rm -r all; release m")
	Equal(t, s.pulled(s.empty(), "m@latest"), want)
}

func TestStorageInGitLFS(t *testing.T) {
	s := newStudio(t, install(t))
	s.sh(".", `git lfs install --local; git lfs track '*.bin'; mkdir m; echo text >m/notes; gto annotate m --path m
		for version in 1 2; do echo "weights $version" >m/w.bin; release m; done`)
	Mentions(t, s.origin.Git("show", "main:m/w.bin"), "oid sha256:")
	Equal(t, s.pulled(s.origin.Clone("--depth=1"), "m@latest"), Files{"m/w.bin": "weights 2\n"})
	Equal(t, s.pulled(s.empty(), "m@v0.0.1"), Files{"m/w.bin": "weights 1\n", "m/notes": "text\n"})

	Must(t, os.RemoveAll(filepath.Join(s.origin.Dir, "lfs")))
	got, said := s.gto(s.bare, "get", "m")
	Mentions(t, said, "cannot get m/w.bin", "git lfs push")
	Equal(t, got, nil)
}
