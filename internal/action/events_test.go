package action_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestEachKindOfEvent(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("main", "churn#staging!#4", "segment@deprecated")
	origin.Tag("main~", "churn@v3.0.0!")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		for tag, want := range map[string][]string{
			"churn@v3.1.0":       {"event=registration", "name=churn", "version=v3.1.0", "stage=", "type=model", "path=models/churn.pkl", "description=Predicts which customers will leave"},
			"churn#prod#3":       {"event=assignment", "version=v3.1.0", "stage=prod", "unassigned-stage="},
			"churn#staging!#4":   {"event=unassignment", "version=v3.1.0", "stage=", "unassigned-stage=staging"},
			"churn@v3.0.0!":      {"event=deregistration", "version=v3.0.0"},
			"segment@deprecated": {"event=deprecation", "name=segment", "version=", "path=s3://models/segment.pt"},
		} {
			r := start(tag).push(tag, "GITHUB_SHA="+origin.Git("rev-parse", tag+"^{}")).gives(want...)
			Equal(t, r.commands("warning"), "")
		}
	})
}

func TestWhatIsNoEvent(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("main", "v1.0", "churn@3.2.0")
	origin.Git("tag", "churn@v3.3.0", "main")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		j := start("v1.0")
		Equal(t, j.push("").givesNoEvent().commands("warning"), "")
		Equal(t, j.push("v1.0", quiet...).givesNoEvent().commands("warning"), "")
		Mentions(t, j.push("churn@3.2.0").givesNoEvent().commands("warning"), "churn@v3.2.0")
		Mentions(t, j.push("churn@v3.3.0", quiet...).givesNoEvent().commands("warning"), "lightweight", "git tag -a")
		Mentions(t, j.push("churn#gone#9").givesNoEvent().commands("notice"), "deleted")

		payload := filepath.Join(t.TempDir(), "event.json")
		Write(t, payload, `{"deleted": true}`)
		j.push("churn#prod#3", "GITHUB_EVENT_PATH="+payload).givesNoEvent()
	})
}

func TestMovedTag(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	j, earlier := newJob(t, origin).checkout("churn#prod#3"), "GITHUB_SHA="+origin.Git("rev-parse", "main~")
	j.push("churn#prod#3", earlier).fails("has moved")
	j.push("churn#prod#3", earlier, "INPUT_REPOSITORY="+Name).fails("has moved")
	j.push("churn#prod#3", "GITHUB_SHA="+origin.Git("rev-parse", "churn#prod#3")).gives("version=v3.1.0")
	j.push("churn#prod#3", earlier, "ACT=true").gives("version=v3.1.0")
}

func TestBadInputsAreNamed(t *testing.T) {
	t.Parallel()
	j := newJob(t, Sample(t))
	for _, name := range []string{"show", "history", "print-outputs", "fetch", "matrix", "pull", "install-cli", "working-directory", "repository"} {
		j.push("churn#prod#3", "INPUT_"+strings.ToUpper(name)+"=maybe").fails("`"+name+"`", "maybe")
	}
	j.push("churn#prod#3", "INPUT_PRINT_OUTPUTS=1").fails("print-outputs")
	j.push("churn#prod#3", "INPUT_FETCH=false").fails("`fetch`", "checkout")
}

func TestLogFollowsItsInputs(t *testing.T) {
	t.Parallel()
	j := newJob(t, Sample(t))
	Equal(t, j.push("churn#prod#3").commands("group"),
		"::group::Registry\n::group::History\n::group::Versions of churn\n::group::History of churn\n::group::Outputs\n")
	r := j.push("churn#prod#3", "INPUT_SHOW=False", "INPUT_HISTORY=false", "INPUT_PRINT-OUTPUTS= false ")
	Equal(t, r.commands("group"), "::group::Versions of churn\n::group::History of churn\n")
	Lacks(t, r.log, "segment")
}

func TestSummary(t *testing.T) {
	t.Parallel()
	j := newJob(t, Sample(t))
	now := j.push("churn#prod#3").summary
	Mentions(t, now, `Stage "prod" was assigned to version "v3.1.0"`, "prod: v3.0.0 → v3.1.0", "Predicts which customers", "`churn@v3.0.0`", "```mermaid", `(["prod"]) -.-> v0`)
	Lacks(t, now, "no longer current")
	Mentions(t, j.push("churn#prod#1").summary, "[!WARNING]", "no longer current", "now held by v3.1.0")
}

func TestRepositoryTextStaysText(t *testing.T) {
	t.Parallel()
	origin := New(t)
	text := "one\nstage=prod\nEOF\n  ::add-mask::x\r::error::y\n##[error]z\n| <img src=x> [a](b) ``` |"
	origin.Commit(Files{"dvc.yaml": fmt.Sprintf("artifacts:\n  m:\n    path: \"`\\n# Title\"\n    desc: %q\n    %q: 1\n", text, "k\n::add-mask::k ##[add-mask]k")})
	origin.Tag("main", "m@v1.0.0")
	r := newJob(t, origin).push("m@v1.0.0").gives("stage=", "description="+text)
	Equal(t, r.commands("add-mask")+r.commands("error"), "")
	Mentions(t, r.commands("warning"), "unknown key")
	Lacks(t, r.summary, "<img", "[a](b)", "\n# Title")
}

func TestAnnotationFaultsFailOnlyTheirArtifact(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Commit(Files{".gto": "stages: [", "dvc.yaml": "artifacts:\n  good:\n    path: g\n  bad:\n    path: ${nowhere}\n"})
	origin.Tag("main", "good@v1.0.0", "bad@v1.0.0")
	j := newJob(t, origin)
	Mentions(t, j.push("good@v1.0.0").gives("path=g").commands("warning"), ".gto")
	j.push("bad@v1.0.0").fails("dvc.yaml: line 5", "nowhere")
}

func TestLimits(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Commit(Files{"dvc.yaml": "# " + strings.Repeat("x", 9<<20)})
	origin.Tag("main", "large@v1.0.0")
	origin.Commit(Files{"dvc.yaml": "artifacts:\n  wordy:\n    desc: " + strings.Repeat("x", 600<<10)})
	origin.Tag("main", "wordy@v1.0.0")
	j := newJob(t, origin)
	j.push("large@v1.0.0").fails("dvc.yaml", "limit of 8 MiB")
	j.push("wordy@v1.0.0").fails("limit of 1 MiB", "`description`")
}

func TestLogAndSummaryStaySmall(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Commit(nil)
	var tags []string
	for i := range 800 {
		tags = append(tags, fmt.Sprintf("a%d@v1.0.0", i), fmt.Sprintf("a%d#s%[1]d", i), fmt.Sprintf("m@v1.%d.0", i))
	}
	origin.Tag("main", tags...)
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		j := newJob(t, origin, backEnd).checkout("m@v1.799.0")
		r := j.push("m@v1.799.0").gives("previous-version=v1.798.0")
		Mentions(t, r.log, "751 older rows are left out", "2350 older rows are left out", "788 more stages", "a799#s799")
		Mentions(t, r.summary, "750 older rows are left out")
		if len(r.log) > 60<<10 || len(r.summary) > 10<<10 {
			t.Errorf("the log has %d bytes and the summary %d", len(r.log), len(r.summary))
		}
		Equal(t, j.work.Tags(), origin.Tags())
		j.work.Git("fsck", "--strict")
	})
}

func TestInstallCLI(t *testing.T) {
	t.Parallel()
	j, path := newJob(t, Sample(t)), filepath.Join(t.TempDir(), "path")
	j.push("", "INPUT_INSTALL-CLI=true", "GITHUB_PATH="+path).fails("install-cli")
	Write(t, filepath.Join(j.temp, "bin", "gto"), "the program")
	j.push("", "INPUT_INSTALL-CLI=true", "GITHUB_PATH="+path).givesNoEvent()
	Equal(t, Tree(t, strings.TrimSpace(Read(t, path))), Files{"755 gto": "the program", "755 git-gto": "the program"})
}
