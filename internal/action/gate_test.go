package action_test

import (
	"fmt"
	"path/filepath"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

const rules = "stages: {prod: {branch: main, metrics: {auc: {max-drop: 0.01}}}}\n"

// scored has a version for each score, all older than the policy, so that no tagged commit has one.
func scored(t *testing.T, policy string, scores ...float64) *Repo {
	origin := New(t)
	for i, score := range scores {
		files := Files{"dvc.yaml": "artifacts: {m: {path: m.bin}}\nmetrics: [e.json]", "m.bin": "weights", "e.json": fmt.Sprintf(`{"auc": %v}`, score)}
		origin.Tag(origin.Commit(files), fmt.Sprintf("m@v%d.0.0", i+1))
	}
	origin.Commit(Files{"README": "x"})
	origin.Commit(Files{".gto-policy.yaml": policy})
	return origin
}

func TestEveryWayToARefusedVersionIsClosed(t *testing.T) {
	t.Parallel()
	origin := scored(t, rules, 0.9, 0.8, 0.95)
	origin.Tag("m@v1.0.0", "m#prod#1", "m#dev#2")
	origin.Tag("m@v2.0.0", "m#prod#3")
	origin.Tag("m@v3.0.0", "m#prod#4", "m#prod!#5")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		j := start("m#prod#3")
		r := j.push("m#prod#3", "INPUT_PULL=true").fails("m v2.0.0 is refused for prod", "dropped by 0.1, from 0.9 in v1.0.0 to 0.8", "is on it", "gto approve m@v2.0.0 --stage prod")
		Mentions(t, r.summary, "FAIL  auc must not drop")
		j.push("", "INPUT_REF=m#prod").fails("refused")
		j.push("m#prod!#5").fails("falls back", "m v2.0.0 is refused")
		r = j.push("", append(quiet, "INPUT_MATRIX=true")...).gives(`matrix=[{"name":"m","stage":"dev","version":"v1.0.0","tag":"m#dev#2"}]`, "matrix-count=1")
		Mentions(t, r.commands("warning"), "left out of the matrix", "m v2.0.0 is refused")
		r = j.push("m#prod#4").gives("version=v3.0.0", "current=false", "stage-version=", "previous-version=v2.0.0", "changed=true")
		Mentions(t, r.commands("warning"), "stage-version is left empty")
		Mentions(t, j.push("m#prod#1").gives("version=v1.0.0").commands("notice"), "nothing to compare it with")
		j.push("m@v2.0.0").gives("event=registration")
	})
}

func TestThePolicyIsTheDefaultBranchs(t *testing.T) {
	t.Parallel()
	origin := scored(t, rules, 0.9)
	before := origin.Git("rev-parse", "main")
	origin.Tag(origin.Commit(Files{".gto-policy.yaml": "stages: {}"}), "m@v2.0.0", "m#prod#1", "main")
	origin.Git("update-ref", "refs/heads/main", before)
	everyWay(t, origin, func(_ *testing.T, start func(string) *job) {
		start("m#prod#1").push("m#prod#1").fails("must come from branch main", "is not on it")
	})
}

func TestAPolicyIsNeverSkippedInSilence(t *testing.T) {
	t.Parallel()
	const closed = "stages: {prod: {approval: required}}"
	with := func(files Files) *job {
		origin := New(t)
		origin.Tag(origin.Commit(Files{"a": ""}), "m@v1.0.0", "m#prod#1")
		origin.Commit(files)
		return newJob(t, origin)
	}
	with(Files{".gto-policy.yaml": "stages: {dev: {aprovall: required}}"}).push("m#prod#1").fails("default branch", ".gto-policy.yaml: line 1", `did you mean "approval"`)
	with(Files{"120000 .gto-policy.yaml": "gone"}).push("m#prod#1").fails("make it a file")
	with(Files{"120000 .gto-policy.yaml": "ops/rules", "ops/rules": closed}).push("m#prod#1").fails("must be approved")
	with(Files{".gto-policy.yml": closed}).push("m#prod#1").fails("must be called .gto-policy.yaml")
	Mentions(t, with(Files{".gto-policy.yaml": "stages: {prdo: {approval: required}}"}).push("m#prod#1").gives().commands("warning"), `no stage is called "prdo"`)
	typo := with(Files{".gto-policy.yaml": "artifacts: {chrun: {prod: {approval: required}}}"})
	typo.origin.Tag("main", "churn#prod#1")
	Mentions(t, typo.push("churn#prod#1", quiet...).gives().commands("warning"), `no artifact is called "chrun"`)
	typo.origin.Tag("main", "chrun@v1.0.0")
	Equal(t, typo.push("churn#prod#1", quiet...).gives().commands("warning"), "")
	headless := with(Files{".gto-policy.yaml": closed})
	headless.origin.Git("symbolic-ref", "HEAD", "refs/heads/master")
	headless.push("m#prod#1").fails("no default branch")

	for _, way := range []string{"INPUT_FETCH=false", "ACT=true"} {
		j := with(Files{".gto-policy.yaml": closed})
		j.work = j.origin.Clone()
		j.env = j.env.With("GITHUB_WORKSPACE="+j.work.Dir, way)
		j.work.Git("checkout", "--quiet", "m#prod#1")
		j.push("m#prod#1").fails("must be approved")
		j.work.Git("remote", "set-url", "origin", filepath.Join(t.TempDir(), "gone"))
		Mentions(t, j.push("m#prod#1").fails("must be approved").commands("warning"), "may be out of date")
		j.work.Git("checkout", "--quiet", "--detach", "main")
		j.work.Git("branch", "--delete", "main")
		j.work.Git("remote", "remove", "origin")
		j.push("m#prod#1").fails("never takes it from there")
		j.work.Git("checkout", "--quiet", "m#prod#1")
		Mentions(t, j.push("m#prod#1").gives("version=v1.0.0").commands("notice"), "No policy is applied")
	}
}

func TestASecondTagDeploysWhatTheFirstCouldNot(t *testing.T) {
	t.Parallel()
	origin := scored(t, "stages: {prod: {after: qa, soak: 2m}}", 1)
	origin.Tag("m@v1.0.0", "m#qa#1", "m#prod#2")
	j := newJob(t, origin)
	j.push("m#prod#2").fails("longest stay was 1m", "assign it again")
	origin.Tag("m@v1.0.0", "m#prod#3", "m#prod#4")
	j.push("m#prod#3").gives("previous-version=v1.0.0", "changed=true")
	j.push("m#prod#4").gives("changed=false")
}
