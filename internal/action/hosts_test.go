package action_test

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestGiteaAndForgejoAreNotAct(t *testing.T) {
	t.Parallel()
	for _, host := range []string{"GITEA_ACTIONS=true", "FORGEJO_ACTIONS=true"} {
		j := newJob(t, Sample(t), "ACT=true", host).checkout("churn#prod#1")
		j.push("", "GITHUB_REF=churn#prod#1", "GITHUB_REF_TYPE=tag").gives("current=false")
		Must(t, os.RemoveAll(j.origin.Dir))
		j.push("churn#prod#1").fails()
	}
}

func TestAPushedTagIsLookedForInItsOwnRepository(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	other := At(t, origin.Env, filepath.Join(t.TempDir(), "acme", "charts"))
	other.Git("init", "--quiet", "--bare")
	other.Tag(other.Commit(nil), "churn@v9.0.0", "churn#prod#3")
	j := newJob(t, origin)
	j.work.Git("clone", "--quiet", other.URL(), ".")
	j.push("churn#prod#3").gives("version=v3.1.0")
	j.push("", "INPUT_REF=churn#prod").gives("version=v9.0.0")
	j.push("churn#prod#1", "INPUT_REPOSITORY="+other.URL()).fails("names another repository")
}

func TestACheckoutThatCannotBeWrittenIsLeftAlone(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	if os.Geteuid() == 0 {
		t.Skip("root may write anywhere")
	}
	j := newJob(t, Sample(t)).checkout("churn#prod#1")
	gitDir := filepath.Join(j.work.Dir, ".git")
	Must(t, os.Chmod(gitDir, 0o555))
	defer func() { Must(t, os.Chmod(gitDir, 0o755)) }()
	Mentions(t, j.push("churn#prod#1").gives("current=false").commands("notice"), "may not write")
}

func TestPullNeverReplacesARepository(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Tag(origin.Commit(Files{"dvc.yaml": "artifacts:\n  m: {path: models}\n", "models/a": "1"}), "m@v1.0.0")
	j := newJob(t, origin, "INPUT_PULL=true")
	inner := At(t, origin.Env, filepath.Join(j.work.Dir, "models"))
	inner.Git("clone", "--quiet", origin.URL(), ".")
	j.push("m@v1.0.0").fails("a Git repository")
	Equal(t, inner.Tags(), []string{"m@v1.0.0"})
}

func TestPlacesAreTheStagesThatATagMayHaveMoved(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("churn@v3.0.0", "churn@v3.0.0!")
	origin.Tag("main", "churn#qa#4", "churn#qa!#5", "churn@deprecated", "churn#qa#6")
	j := newJob(t, origin)
	prod, qa, staging := `{"name":"churn","stage":"prod"}`, `{"name":"churn","stage":"qa"}`, `{"name":"churn","stage":"staging"}`
	all := prod + "," + qa + "," + staging
	j.push("churn@v3.1.0").gives("places=")
	for tag, want := range map[string]string{"churn@v3.0.0!": prod, "churn#qa!#5": qa, "churn@deprecated": all, "churn#qa#6": all} {
		j.push(tag).gives("places=[" + want + "]")
	}
	j.push("", "INPUT_MATRIX=true").gives("places=[" + all + `,{"name":"segment","stage":"dev"}]`)
}
