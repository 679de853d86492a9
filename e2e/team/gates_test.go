package team

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/action"
	. "github.com/org/gto-action/internal/gittest"
)

const (
	leastScore = 2
	mostDrop   = 2
	soak       = 3 // seconds
)

// gates is a policy and the scores that it is about. Like the model, it shares no code with the product.
type gates struct {
	scores   map[string]int // by commit
	approved []string       // the lines of the policy
	verdicts map[bool]int   // how often the holder of prod passed, and how often not
}

func (g *gates) file() Files {
	return Files{".gto-policy.yaml": fmt.Sprintf("stages:\n  dev: {metrics: {auc: {min: %d}}}\n  prod: {after: dev, soak: %ds, branch: main, metrics: {auc: {max-drop: %d}}}\napproved:\n%s",
		leastScore, soak, mostDrop, strings.Join(g.approved, ""))}
}

// train commits a model with a score.
func (g *gates) train(origin *Repo, score int) string {
	files := g.file()
	files["dvc.yaml"], files["eval.yaml"] = "artifacts: {m: {path: eval.yaml}}\nmetrics: [eval.yaml]", fmt.Sprint("auc: ", score)
	commit := origin.Commit(files)
	g.scores[commit] = score
	return commit
}

func approval(version, stage, commit string) string {
	return fmt.Sprintf("  - {version: m@%s, stage: %s, commit: %s}\n", version, stage, commit)
}

// holding returns the place in m of the assignment that holds a stage, or -1.
func (m model) holding(stage string) int {
	commit := m.commitOf(m.holder(stage))
	return slices.Index(m, m.last(func(t tag) bool { return t.kind == assignment && t.word == stage && t.commit == commit }))
}

// judge says for each tag whether it is an assignment whose version has passed that stage by then.
func (g *gates) judge(m model) []bool {
	passed := make([]bool, len(m))
	for i, t := range m {
		if t.kind != assignment {
			continue
		}
		passed[i] = slices.Contains(g.approved, approval(m.versionAt(t.commit), t.word, t.commit)) || t.word == "dev" && g.scores[t.commit] >= leastScore
		since, soaked, baseline := -1, false, 0
		for k, earlier := range m[:i] {
			passed[i] = passed[i] || passed[k] && earlier.word == t.word && earlier.commit == t.commit
			if h := m[:k+1].holding("dev"); h < 0 || m[h].commit != t.commit || !passed[h] {
				since = -1
			} else if since < 0 {
				since = earlier.date
			}
			soaked = soaked || since >= 0 && m[k+1].date-since >= soak
			if h := m[:k+1].holding("prod"); h >= 0 && passed[h] {
				baseline = g.scores[m[h].commit]
			}
		}
		passed[i] = passed[i] || t.word == "prod" && soaked && baseline-g.scores[t.commit] <= mostDrop
	}
	return passed
}

var approveLine = regexp.MustCompile(`gto approve m@(\S+) --stage (\S+)`)

// checkGated sees that a command made an assignment only if it passes, that prune changed no verdict, and reports whether the policy rightly refused one.
func (w *world) checkGated(before, after model, o outcome) bool {
	if w.gates == nil {
		return false
	}
	passed := w.gates.judge(after)
	for i, t := range after {
		w.require(t.kind != assignment || passed[i] || !slices.Contains(o.created, t.name), "%s breaks the rules", t.name)
	}
	if was := w.gates.judge(before); strings.HasPrefix(o.args, "prune") {
		for i, t := range after {
			w.require(passed[i] == was[slices.Index(before, t)], "the verdict on %s has changed", t.name)
		}
	}
	line := approveLine.FindStringSubmatch(o.warnings)
	if line == nil {
		return false
	}
	wanted := tag{name: "wanted", kind: assignment, word: line[2], commit: before.commitOf(line[1]), date: o.clock}
	if at := slices.IndexFunc(w.commits, func(commit string) bool { return strings.HasPrefix(commit, line[1]) }); at >= 0 {
		wanted.commit = w.commits[at]
	}
	if len(before) > 0 {
		wanted.date = max(wanted.date, before[len(before)-1].date+1)
	}
	w.require(!w.gates.judge(append(slices.Clip(before), wanted))[len(before)], "it was refused, and breaks no rule")
	return true
}

// meddle does what goes round the command line: it assigns a stage with plain Git, or merges an approval.
func (w *world) meddle(m model) {
	version, stage := w.someVersion(m), pick(w, []string{"dev", "prod", "prod"})
	commit := m.commitOf(version)
	if commit == "" {
		return
	}
	if w.rand.IntN(5) == 0 {
		w.story = append(w.story, "approved: "+version+" for "+stage)
		w.gates.approved = append(w.gates.approved, approval(version, stage, commit))
		w.origin.Commit(w.gates.file())
		return
	}
	counter := 0
	for _, t := range w.given {
		counter = max(counter, t.counter)
	}
	name := fmt.Sprintf("m#%s#%d", stage, counter+1)
	w.story = append(w.story, "git tag "+name+" "+version)
	w.origin.Import(fmt.Sprintf("tag %s\nfrom %s\ntagger Release Bot <bot@example.com> %d +0000\ndata 0\n", name, commit, m[len(m)-1].date+1+w.rand.IntN(2*soak)))
}

// runStep returns the step's outputs, or none if it fails.
func (w *world) runStep(input string) (outputs map[string]string) {
	file := filepath.Join(w.t.TempDir(), "outputs")
	env := w.origin.Env.With("PATH=", "GITHUB_SERVER_URL="+w.server.URL, "INPUT_REPOSITORY="+w.origin.URL(), "GITHUB_OUTPUT="+file, input)
	if action.Main(w.t.Context(), "", env, io.Discard) == 0 {
		_, rest, _ := strings.Cut(Read(w.t, file), "\njson<<")
		_ = json.Unmarshal([]byte(strings.Split(rest, "\n")[1]), &outputs) // With no event and no matrix it is empty.
	}
	return outputs
}

// checkPaths sees that each path to a stage's holder is open if it passes, and closed if not.
func (w *world) checkPaths(m model) {
	passed, reader, matrix := w.gates.judge(m), member{clone: w.origin}, w.runStep("INPUT_MATRIX=true")["matrix"]
	_, problems, _ := w.gto(reader, "doctor")
	for _, stage := range stages {
		h := m.holding(stage)
		if h < 0 {
			continue
		}
		verified, verdict, _ := w.gto(reader, "verify m#"+stage)
		fetched, _, _ := w.gto(reader, "get m#"+stage+" -o "+filepath.Join(w.t.TempDir(), "model"))
		open := []bool{verified, fetched, w.runStep("INPUT_REF=m#" + stage)["version"] == m.holder(stage),
			strings.Contains(matrix, `"`+m[h].name+`"`), !strings.Contains(problems, "is refused for "+stage)}
		if t := m.last(func(t tag) bool { return t.kind == unassignment && t.word == stage }); t.name != "" {
			open = append(open, w.runStep("INPUT_REF=refs/tags/" + t.name)["stage-version"] == m.holder(stage))
		}
		w.require(!slices.Contains(open, !passed[h]), "the paths to %s are open as %v, want all %v\n%s", m[h].name, open, passed[h], verdict)
		if stage == "prod" {
			w.gates.verdicts[passed[h]]++
		}
	}
}

func TestNoPathGoesRoundAGate(t *testing.T) {
	t.Parallel()
	verdicts := map[bool]int{}
	for seed := *firstSeed; seed < *firstSeed+*stories; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w := newWorld(t, seed, &gates{scores: map[string]int{}, verdicts: verdicts})
			for range *steps {
				if m := read(w.origin); w.rand.IntN(3) == 0 {
					w.meddle(m)
					w.checkIdentity(read(w.origin), nil)
				} else {
					w.step()
				}
				w.checkPaths(read(w.origin))
			}
		})
	}
	if t.Log("verdicts on prod:", verdicts); verdicts[true] == 0 || verdicts[false] == 0 {
		t.Error("the stories are one-sided; play more of them")
	}
}
