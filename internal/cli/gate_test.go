package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

const policyFile = ".gto-policy.yaml"

// gated has a version of m for each score, and then a policy.
func gated(t *testing.T, policy string, scores ...float64) *Repo {
	origin := New(t)
	for i, score := range scores {
		files := Files{"dvc.yaml": "artifacts: {m: {path: e.json}}\nmetrics: [e.json]", "e.json": fmt.Sprintf(`{"auc": %v}`, score)}
		origin.Tag(origin.Commit(files), fmt.Sprintf("m@v%d.0.0", i+1))
	}
	origin.Commit(Files{policyFile: policy})
	return origin
}

// follow runs the command in a message that starts with some words.
func (u user) follow(message, start string) string {
	u.t.Helper()
	return u.ok(strings.Fields(regexp.MustCompile(start + ".*").FindString(message))[1:]...)
}

func TestARefusalMakesNoTagAndItsAdviceWorks(t *testing.T) {
	t.Parallel()
	const policy = "# Ask the team first.\r\nstages:\r\n  prod: {after: qa, metrics: {auc: {max-drop: 0}}}\r\n"
	origin := gated(t, policy, 0.9, 0.8)
	origin.Tag("m@v1.0.0", "m#qa#1", "m#prod#2")
	clone := origin.Clone()
	u, tags := in(t, clone), origin.Tags()
	for _, args := range [][]string{{"--version", "v2.0.0"}, {"--version", "v2.0.0", "--force", "--push"}, {"--dry-run"}, {"--push"}, {"--sr"}} {
		Mentions(t, u.refused(append([]string{"assign", "m", "--stage", "prod"}, args...)...), "never been there", "dropped by 0.1")
	}
	Mentions(t, u.at(origin.URL()).refused("promote", "m", "--stage", "prod"), "dropped by 0.1")
	Equal(t, clone.Tags(), tags)
	Equal(t, origin.Tags(), tags)

	message := u.refused("assign", "m", "--stage", "prod")
	Mentions(t, u.follow(message, "gto diff"), "-0.1")
	for range 2 {
		u.follow(message, "gto approve")
	}
	head := clone.Git("rev-parse", "HEAD")
	Equal(t, Read(t, filepath.Join(clone.Dir, policyFile)), policy+fmt.Sprintf("approved:\r\n  - {version: m@%s, stage: prod, commit: %[1]s}\r\n", head))
	u.ok("assign", "m", head, "--stage", "prod", "--dry-run")
	u.refused("assign", "m", head, "--stage", "prod", "--push")
	clone.Git("commit", "--quiet", "--all", "--message", "Approve")
	clone.Git("push", "--quiet")
	u.ok("assign", "m", head, "--stage", "prod", "--push")
	u.ok("rollback", "m", "--stage", "prod", "--push")
	Equal(t, u.ok("which", "m", "prod"), "v1.0.0")
}

func TestATagFromElsewhereIsAFactButIsNotDelivered(t *testing.T) {
	t.Parallel()
	origin := gated(t, "artifacts: {m: {prod: {metrics: {auc: {min: 0.85}}}}}", 0.9, 0.8, 0.95)
	origin.Tag("m@v1.0.0", "m#prod#1")
	origin.Tag("m@v2.0.0", "m#prod#2", "dvc.yaml=m#prod#1")
	clone := origin.Clone()
	for _, u := range []user{in(t, clone), in(t, origin), in(t, origin).at(origin.URL())} {
		out := filepath.Join(t.TempDir(), "out")
		for _, args := range [][]string{
			{"get", "m#prod", "-o", out}, {"get", "m#prod#2", "-o", out}, {"get", "dvc.yaml:m#prod", "-o", out}, {"copy", "m#prod", "--to", New(t).URL()},
			{"check-ref", "m#prod#2", "--outputs"}, {"check-ref", "m#prod#2", "--dotenv"},
		} {
			Mentions(t, u.refused(args...), "auc must be at least 0.85: it is 0.8")
		}
		Equal(t, u.ok("which", "m", "prod")+u.ok("check-ref", "m#prod#2", "--version"), "v2.0.0v2.0.0")
		u.ok("get", "m@v2.0.0", "-o", out)
		for command, want := range map[string]string{"verify m#prod --json": `"passed": false`, "verify m@v2.0.0 --stage prod": "FAIL", "doctor": "m v2.0.0 is refused for prod"} {
			code, stdout, _ := u.run(strings.Fields(command)...)
			Mentions(t, fmt.Sprint("exit ", code, " ", stdout), "exit 1", want)
		}
		Mentions(t, u.ok("verify", "m@latest", "--stage", "prod"), "m v3.0.0 passes")
		u.ok("verify", "m@HEAD", "--stage", "prod")
		u.ok("verify", "m@v2.0.0", "--stage", "staging")
		Mentions(t, u.refused("verify", "m@v2.0.0", "--stage", "prdo"), `did you mean "prod"`)
		Mentions(t, u.refused("verify", "n@HEAD", "--stage", "prod"), `no artifact "n"`)
		Mentions(t, u.refused("verify", "m@v2.0.0"), "--stage")
		u.refused("verify", "m#staging")
	}
	u := in(t, clone)
	u.ok("assign", "m", "--version", "v3.0.0", "--stage", "prod")
	Mentions(t, u.refused("rollback", "m", "--stage", "prod"), "m v2.0.0 is refused")
	Write(t, filepath.Join(clone.Dir, policyFile), "stages:\n  prod: {soak: 1h}")
	_, problems, _ := u.run("doctor")
	Mentions(t, problems, ".gto-policy.yaml: line 2")
	u.refused("get", "m#prod")
	Must(t, os.Remove(filepath.Join(clone.Dir, policyFile)))
	code, _, warning := u.run("rollback", "m", "--stage", "prod")
	Mentions(t, fmt.Sprint("exit ", code, " ", warning), "exit 0", "the work tree has none")
}

func TestGoingBackOverARefusedVersion(t *testing.T) {
	t.Parallel()
	origin := gated(t, "stages: {prod: {metrics: {auc: {min: 0.85}}}}", 0.9, 0.9, 0.8, 0.95)
	for n := 1; n <= 4; n++ {
		origin.Tag(fmt.Sprintf("m@v%d.0.0", n), fmt.Sprint("m#prod#", n))
	}
	origin.Tag("m@v2.0.0", "m#prod!#5")
	u := in(t, origin.Clone())
	for _, command := range []string{"unassign m prod --dry-run", "deprecate m v4.0.0 --dry-run --push"} {
		code, _, note := u.run(strings.Fields(command)...)
		Mentions(t, fmt.Sprint("exit ", code, " ", note), "exit 0", "m v3.0.0 is refused for prod", "its deploy will fail")
	}
	u.follow(u.refused("rollback", "m", "--stage", "prod", "--push"), "gto assign")
	Equal(t, in(t, origin).ok("which", "m", "prod"), "v1.0.0")
}

func TestAPolicyThatIsOutOfPlaceOpensNoGate(t *testing.T) {
	t.Parallel()
	const closed = "stages: {prod: {approval: required}}"
	origin := gated(t, closed, 1)
	origin.Tag("m@v1.0.0", "m#prod#1")
	bare := origin.Clone("--bare")
	bare.Git("symbolic-ref", "HEAD", "refs/heads/gone")
	Mentions(t, in(t, bare).refused("verify", "m#prod"), "no default branch")
	origin.Commit(Files{policyFile: Gone, ".gto-policy.yml": closed})
	Mentions(t, in(t, origin.Clone()).refused("verify", "m#prod"), ".gto-policy.yml", "rename it")
}

func TestABrokenMetricsFileIsNamedWithItsOwnCause(t *testing.T) {
	t.Parallel()
	origin := gated(t, "stages: {prod: {metrics: {auc: {min: 0.85}}}}", 0.9)
	origin.Tag(origin.Commit(Files{"dvc.yaml": "metrics: [e.json, test.json]", "test.json": `{"auc": 0.1`}), "m@v2.0.0")
	origin.Tag(origin.Commit(Files{"test.json": "\n\n}"}), "m@v3.0.0")
	_, _, warning := in(t, origin).run("verify", "m@v2.0.0", "--stage", "prod")
	Mentions(t, warning, "without one of the version's metrics files: test.json")
	_, _, warning = in(t, origin).run("metrics", "m")
	Mentions(t, warning, "in v3.0.0, test.json: line 3")
}

func TestAPushedApprovalIsForTheRemotesHolder(t *testing.T) {
	t.Parallel()
	origin := gated(t, "stages: {prod: {approval: required}}\n", 1, 2)
	origin.Tag("m@v1.0.0", "m#qa#1")
	stale := origin.Clone()
	stale.Git("switch", "--quiet", "--create", "approve")
	origin.Tag("m@v2.0.0", "m#qa#2")
	in(t, stale).ok("approve", "m#qa", "--stage", "prod", "--push")
	Mentions(t, origin.Git("show", "approve:"+policyFile), "m@v2.0.0")
}

func TestAnApprovalThroughALinkIsCommittedAndNamesTheHolderThatItUnseats(t *testing.T) {
	t.Parallel()
	origin := gated(t, "", 9, 5)
	origin.Tag("m@v1.0.0", "m#prod#1")
	origin.Tag("m@v2.0.0", "m#prod#2")
	origin.Commit(Files{policyFile: Gone})
	clone := origin.Clone()
	Write(t, filepath.Join(clone.Dir, "rules.yaml"), "stages: {prod: {metrics: {auc: {max: 8, max-drop: 0}}}}\n")
	if os.Symlink("rules.yaml", filepath.Join(clone.Dir, policyFile)) != nil {
		t.Skip("this system has no links")
	}
	clone.Git("add", ".")
	clone.Git("commit", "--quiet", "--message", "Gate")
	_, _, warning := in(t, clone).run("rollback", "m", "--stage", "prod", "--push", "--dry-run")
	Mentions(t, warning, "no policy applies")
	_, _, warning = in(t, clone).run("approve", "m@v1.0.0", "--stage", "prod", "--commit")
	Mentions(t, warning, "m v2.0.0 is refused for prod", "gto approve m@v2.0.0")
	Mentions(t, clone.Git("show", "HEAD:rules.yaml"), "m@v1.0.0")
}

func TestPruneChangesNoVerdict(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		scores []float64
		left   string
	}{
		{[]float64{1, 2, 3, 4, 5}, "v5.0.0 v4.0.0 v1.0.0"},
		{[]float64{1, 9, 2, 3, 4}, "v5.0.0 v4.0.0 v2.0.0 v1.0.0"},        // The last two are refused only beside v2.
		{[]float64{6, 6, 5, 4, 3}, "v5.0.0 v4.0.0 v3.0.0 v1.0.0"},        // v4 would be refused beside v1.
		{[]float64{6, 5, 4, 3, 2}, "v5.0.0 v4.0.0 v3.0.0 v2.0.0 v1.0.0"}, // So would v3.
	} {
		origin := gated(t, "stages: {prod: {metrics: {auc: {max-drop: 1}}}}", c.scores...)
		origin.Tag("m@v1.0.0", "m#legacy#1")
		for n := 1; n <= 5; n++ {
			origin.Tag(fmt.Sprintf("m@v%d.0.0", n), fmt.Sprint("m#prod#", n+1))
		}
		u := in(t, origin)
		before, _, _ := u.run("verify", "m#prod")
		u.ok("prune", "m", "--keep", "1", "--yes")
		after, _, _ := u.run("verify", "m#prod")
		Equal(t, fmt.Sprint(after, strings.Fields(u.ok("show", "m", "--version"))), fmt.Sprint(before, strings.Fields(c.left)))
	}
}

func TestSoakCountsUpToTheNewTagsDateOrNow(t *testing.T) {
	t.Parallel()
	origin := gated(t, "stages: {prod: {after: qa, soak: 1h}}", 1, 1)
	origin.Tag("m@v1.0.0", "m#qa#1")
	in(t, origin, "GIT_COMMITTER_DATE=1780000600 +0000").refused("assign", "m", "--version", "v1.0.0", "--stage", "prod")
	in(t, origin, "GIT_COMMITTER_DATE=1780009000 +0000").ok("assign", "m", "--version", "v1.0.0", "--stage", "prod")
	in(t, origin).ok("assign", "m", "--version", "v2.0.0", "--stage", "qa")
	Mentions(t, in(t, origin, "GIT_COMMITTER_DATE=4000000000 +0000").refused("assign", "m", "--version", "v2.0.0", "--stage", "prod"), "wait until")
}

func TestTheBranchRule(t *testing.T) {
	t.Parallel()
	origin := gated(t, "stages: {prod: {branch: main}}", 1)
	clone := origin.Clone()
	u, model := in(t, clone), filepath.Join(clone.Dir, "e.json")
	u.ok("publish", "p", model, "--push")
	clone.Git("commit", "--quiet", "--allow-empty", "--message", "Not pushed")
	u.ok("publish", "p", model, "--push")
	u.ok("verify", "p@v0.0.2", "--stage", "prod")
	Mentions(t, u.refused("assign", "p", "--version", "v0.0.2", "--stage", "prod", "--push"), "its source commit", "is not on it")
	Mentions(t, u.refused("assign", "m", "--stage", "prod", "--push"), "is not on it")
	u.ok("assign", "p", "--version", "v0.0.1", "--stage", "prod", "--push")

	clone.Git("reset", "--quiet", "--hard", "HEAD~")
	for i, base := range []string{"v0.0.2", "v0.0.3", "v0.0.1"} {
		u.ok("publish", "p", model, "--append", base)
		_, verdict, _ := u.run("verify", "p@latest", "--stage", "prod")
		Mentions(t, verdict, []string{"appended to is not on it", "appended to is not on it", "passes"}[i])
	}

	shallow := origin.Clone("--depth=1")
	shallow.Git("fetch", "--quiet", "--depth=1", "origin", "tag", "m@v1.0.0")
	Mentions(t, in(t, shallow).refused("assign", "m", "--version", "v1.0.0", "--stage", "prod"), "git fetch --unshallow")
	in(t, shallow).ok("assign", "m", "--version", "v1.0.0", "--stage", "prod", "--push")
}

func TestAPushIsJudgedByTheRemotesTagsWithTheClonesDVCSettings(t *testing.T) {
	t.Parallel()
	origin, remote := New(t), t.TempDir()
	origin.Commit(Files{"dvc.yaml": "metrics: [e.json]", policyFile: "stages: {prod: {metrics: {auc: {max-drop: 0}}}}"})
	clone := origin.Clone()
	var objects []string
	for i, score := range []string{"0.9", "0.8", "0.95"} {
		files := Files{}
		objects = append(objects, inDVC(t, files, remote, "e.json", `{"auc": `+score+"}"))
		Write(t, filepath.Join(clone.Dir, ".dvc", "config.local"), files[".dvc/config"])
		files[".dvc/config"] = ""
		origin.Tag(origin.Commit(files), fmt.Sprintf("m@v%d.0.0", i+1))
	}
	origin.Tag("m@v1.0.0", "m#prod#1")
	u := in(t, clone)
	Mentions(t, u.refused("assign", "m", "--version", "v2.0.0", "--stage", "prod", "--push"), "from 0.9 in v1.0.0")
	u.ok("assign", "m", "--version", "v3.0.0", "--stage", "prod", "--push", "--dry-run")
	Must(t, os.Remove(objects[0]))
	Mentions(t, u.refused("assign", "m", "--version", "v3.0.0", "--stage", "prod", "--push"), "cannot be compared with v1.0.0", "dvc push")
}

func TestRequestsForAVerdictDoNotGrowWithTheHolders(t *testing.T) {
	t.Parallel()
	var counts []int64
	for _, holders := range []int{10, 20} {
		origin := gated(t, "stages: {prod: {branch: main, metrics: {auc: {max-drop: 0}}}}")
		for n := range holders {
			origin.Tag(origin.Commit(Files{"dvc.yaml": "metrics: [a/e.json]", "a/e.json": fmt.Sprintf(`{"auc": %d}`, n)}), fmt.Sprintf("m@v%d.0.0", n), fmt.Sprint("m#prod#", n))
			origin.Commit(Files{"between": fmt.Sprint(n)})
		}
		server := origin.Serve("")
		counts = append(counts, requests(server, func() { in(t, origin).at(server.Address()).ok("verify", "m#prod") }))
	}
	Equal(t, counts[1], counts[0])
}
