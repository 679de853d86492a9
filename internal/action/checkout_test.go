package action_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestEveryCheckoutIsReadAndLeftSound(t *testing.T) {
	t.Parallel()
	const tag = "churn#prod#5"
	for name, c := range map[string]struct {
		prepare  func(j *job)
		needsGit bool
		initFlag string
	}{
		"shallow": {prepare: func(j *job) { j.checkout(tag) }},
		"deeper":  {prepare: func(j *job) { j.checkout(tag, "--depth=2") }},
		"full":    {prepare: func(j *job) { j.checkout(tag, "--force").work.Git("fetch", "origin") }},
		"sparse": {prepare: func(j *job) {
			j.checkout(tag).work.Git("sparse-checkout", "set", "--no-cone", "/docs")
			j.work.Git("config", "extensions.worktreeConfig", "true")
		}},
		"sparse and partial": {needsGit: true, prepare: func(j *job) {
			j.checkout(tag, "--depth=1", "--filter=blob:none").work.Git("sparse-checkout", "set", "docs")
		}},
		"without trees": {needsGit: true, prepare: func(j *job) { j.checkout(tag, "--filter=tree:0") }},
		"SHA-256":       {needsGit: true, initFlag: "--object-format=sha256", prepare: func(j *job) { j.checkout(tag) }},
		"path": {prepare: func(j *job) {
			j.work = At(j.t, j.work.Env, filepath.Join(j.work.Dir, "src"))
			j.checkout(tag).env = j.env.With("INPUT_WORKING-DIRECTORY=src/models")
		}},
		"linked work tree": {prepare: func(j *job) {
			j.origin.Clone("--no-tags").Git("worktree", "add", "--quiet", "--detach", j.work.Dir)
		}},
		"alternates": {prepare: func(j *job) { j.work.Git("clone", "--quiet", "--no-tags", "--shared", j.origin.Dir, ".") }},
		"another owner": {prepare: func(j *job) {
			if os.Getuid() != 0 {
				j.t.Skip("only root can give files away")
			}
			Must(j.t, filepath.WalkDir(j.checkout(tag).work.Dir, func(path string, _ fs.DirEntry, _ error) error { return os.Lchown(path, 1234, 1234) }))
			j.work.Env = j.work.Env.With("GIT_DIR=.git")
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			BothBackEnds(t, func(t *testing.T, backEnd string) {
				if c.needsGit && backEnd == "PATH=" {
					t.Skip("needs the git program")
				}
				origin := Sample(t, slices.DeleteFunc([]string{c.initFlag}, func(flag string) bool { return flag == "" })...)
				origin.Commit(Files{"docs/a": "a", "dvc.yaml": "artifacts:\n  churn:\n    path: models/churn.pkl\n    desc: Third\n"})
				origin.Tag("main", "churn@v3.2.0", tag)
				j := newJob(t, origin, backEnd)
				c.prepare(j)
				origin.Commit(Files{"docs/a": "newer than the checkout"})
				origin.Tag("main", "churn@v3.3.0")
				j.work.Git("tag", "mine")
				state := func() []string {
					return []string{j.work.Git("rev-list", "HEAD"), j.work.Git("status", "--porcelain"), j.work.Git("branch", "--all", "--format=%(objectname)"), j.work.Git("config", "--local", "--list")}
				}
				before, files := state(), Tree(t, j.work.Dir)

				j.push(tag).gives("version=v3.2.0", "description=Third", "previous-version=v3.1.0", "changed=false", "latest=false")
				Equal(t, state(), before)
				Equal(t, Tree(t, j.work.Dir), files)
				Equal(t, j.work.Tags(), slices.Sorted(slices.Values(append(origin.Tags(), "mine"))))
				Equal(t, j.work.Git("cat-file", "-t", tag), "tag")
				j.work.Git("fsck", "--strict")
				j.work.Git("log", "--all")
				isEmpty(t, j.temp)
			})
		})
	}
}

func TestSHA256(t *testing.T) {
	t.Parallel()
	origin := Sample(t, "--object-format=sha256")
	j := newJob(t, origin)
	j.push("churn#prod#3").gives("commit="+origin.Git("rev-parse", "main"), "type=model")
	j.push("churn#prod#3", quiet...).gives("changed=true", "type=model")
	j.checkout("churn#prod#3").push("churn#prod#3", "PATH=").gives("changed=true", "type=model")
}

func TestTheRemoteDecidesWhichTagsExist(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		j := newJob(t, origin, backEnd).checkout("churn#prod#1")
		j.push("churn#prod#1").gives("current=false")
		origin.Git("tag", "--delete", "churn#prod#3")
		j.push("churn#prod#1").gives("current=true", "stage-version=v3.0.0")
		j.push("churn#prod#3").givesNoEvent()
		Equal(t, j.work.Git("tag", "--list", "churn#prod#3"), "churn#prod#3")
		j.push("churn#prod#1", "INPUT_FETCH=false").gives("current=false")
	})
}

func TestNoFetchUsesTheTagsThatAreThere(t *testing.T) {
	t.Parallel()
	j := newJob(t, Sample(t)).checkout("churn#prod#3")
	j.push("churn#prod#3", "INPUT_FETCH=false").fails("lightweight", "git fetch --force", "`fetch`")
	j.push("churn#prod#1", "INPUT_FETCH=false").fails("not in the checkout")
	Equal(t, j.work.Tags(), []string{"churn#prod#3"})
}

func TestUnderAct(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		closed := origin.Serve("")
		closed.Close()
		j := newJob(t, origin, backEnd, "ACT=true")
		j.work.Git("clone", "--quiet", origin.URL(), ".")
		j.work.Tag("churn@v3.0.0", "churn#qa#4")
		for _, change := range [][]string{{"-v"}, {"set-url", "origin", closed.Address()}, {"remove", "origin"}} {
			j.work.Git(append([]string{"remote"}, change...)...)
			Mentions(t, j.push("churn#qa#4").gives("stage=qa", "version=v3.0.0").commands("notice"), "local tags")
		}
	})
}

func TestCheckoutWithNoOriginUsesTheWorkflowsRepository(t *testing.T) {
	t.Parallel()
	j := newJob(t, Sample(t)).checkout("churn#prod#3")
	j.work.Git("remote", "remove", "origin")
	j.push("churn#prod#3").gives("version=v3.1.0")
	Equal(t, j.work.Git("remote"), "")
}

func TestOddTagObjects(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Git("tag", "-a", "-m", "Nested", "churn#qa#4", "churn@v3.0.0")
	origin.Git("tag", "-a", "-m", "A tree", "churn#tree#5", "main^{tree}")
	bare := origin.Pipe("object "+origin.Git("rev-parse", "main")+"\ntype commit\ntag churn#old#6\n\nNo tagger\n-----BEGIN PGP SIGNATURE-----\nx\n", "hash-object", "-w", "-t", "tag", "--stdin", "--literally")
	origin.Git("update-ref", "refs/tags/churn#old#6", bare)
	origin.Git("tag", "churn#prod#9", "churn#prod#1")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		j := start("churn#prod#3")
		Mentions(t, j.push("churn#prod#9").givesNoEvent().commands("warning"), "a second name")
		j.push("churn#qa#4").gives("version=v3.0.0", "message=Nested")
		j.push("churn#old#6", quiet...).gives("tag=churn#old#6", "author=Release Bot", "message=No tagger")
		Mentions(t, j.push("churn#tree#5").givesNoEvent().commands("warning"), "does not point to a commit")
	})
}
