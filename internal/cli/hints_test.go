package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/cli"
	. "github.com/org/gto-action/internal/gittest"
)

func TestAMistakeShowsWhatWasProbablyMeant(t *testing.T) {
	t.Parallel()
	r := Sample(t)
	for typed, want := range map[string]string{
		"assign churn prod":                "gto assign churn --stage prod",
		"assign churn 3.1.0 prod":          "gto assign churn --version v3.1.0 --stage prod",
		"assign churn@v3.1.0 --stage prod": "gto assign churn --stage prod --version v3.1.0",
		"assign churn HEAD prod":           "gto assign churn HEAD --stage prod",
		"assign churn --stge=prod":         "gto assign churn --stage=prod",
		"register churn v4.0.0":            "gto register churn --version v4.0.0",
		"rollback churn#prod":              "gto rollback churn --stage prod",
		"unassign churn --stage prod":      "gto unassign churn prod",
		"get churn prod -o m":              "gto get 'churn#prod' -o m",
		"verify churn v3.1.0 prod":         "gto verify churn@v3.1.0 --stage prod",
		"diff churn prod 3.1.0":            "gto diff 'churn#prod' churn@v3.1.0",
		"diff churn latest HEAD":           "gto diff churn@latest churn@HEAD",
		// Nothing is offered that drops a word, widens a command or overrides a refusal.
		"assign churn":                 "",
		"get churn v3.1.0 prod":        "",
		"get churn --forc":             "",
		"deprecate churn --stage prod": "",
		"deprecate churn@ -d":          "",
		"deprecate churn# -d":          "",
		"prune churn 3":                "",
	} {
		code, _, stderr := in(t, r).run(strings.Fields(typed)...)
		_, meant, _ := strings.Cut(strings.ReplaceAll(stderr, " --repo "+r.Dir, ""), "Did you mean: ")
		if meant, _, _ = strings.Cut(meant, "\n"); meant != want || code == 0 {
			t.Errorf("gto %s: exit code %d\n%s", typed, code, stderr)
		}
	}
}

func TestAStageWrittenAsAVersionGetsAHint(t *testing.T) {
	t.Parallel()
	u := in(t, Sample(t))
	Mentions(t, u.refused("get", "churn@prod"), "for a stage, write 'churn#prod'")
	Lacks(t, u.refused("get", "churn@v3"), "for a stage")
}

func said(t *testing.T, p cli.Process, args ...string) string {
	var out strings.Builder
	p.Args, p.Stdout, p.Stderr = args, &out, &out
	cli.Main(t.Context(), p)
	return out.String()
}

func TestHintsUseTheNameThatWeWereCalledBy(t *testing.T) {
	t.Parallel()
	r := Sample(t)
	direct, byGit := cli.Process{Name: "/bin/git-gto", Env: r.Env}, cli.Process{Name: "git-gto.exe", Env: r.Env.With("GIT_EXEC_PATH=/lib")}
	Mentions(t, said(t, direct, "get", "churn#dev", "-r", r.Dir), "see: git-gto show")
	Mentions(t, said(t, byGit, "assign", "churn", "prod"), "git gto assign churn --stage prod", "See: git gto assign --help")
	Mentions(t, said(t, byGit, "shwo"), "See: git gto -h")
	Mentions(t, said(t, byGit), "  git gto show")
	Lacks(t, said(t, byGit, "get", "--help"), "  gto ")
}

func TestDoctorNotesAnotherProgramOfOurName(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	r, ours, theirs := Sample(t), t.TempDir(), t.TempDir()
	Script(t, filepath.Join(ours, "gto"), "# ours")
	Script(t, filepath.Join(ours, "git-gto"), "# ours")
	Script(t, filepath.Join(theirs, "gto"), "# Python's")
	doctor := func(path ...string) string {
		return said(t, cli.Process{Executable: filepath.Join(ours, "git-gto"), Env: r.Env.With("PATH=" + strings.Join(append(path, os.Getenv("PATH")), ":"))}, "doctor", "-r", r.Dir)
	}
	Mentions(t, doctor(theirs, ours), "No issues found", filepath.Join(theirs, "gto"), "git gto")
	Lacks(t, doctor(ours, theirs), "another program")
}
