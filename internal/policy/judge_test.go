package policy

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/org/gto-action/internal/event"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
)

func commit(n int) string  { return strings.Repeat(fmt.Sprintf("a%04d", n), 8) }
func version(n int) string { return fmt.Sprintf("v%d.0.0", n) }
func hour(n int) time.Time { return time.Date(2026, 1, 1, n, 0, 0, 0, time.UTC) }

// world is one artifact. Version N is registered on commit N, whose metrics are scores[N-1].
type world struct {
	name   string
	scores []string
	events []*event.Event
}

// newWorld takes steps such as "2#prod@10", "2#prod!@11", "2!@12" and "2@13": a version, what is done, and the hour.
func newWorld(name, steps string, scores ...string) *world {
	w := &world{name: name, scores: scores}
	for n := range scores {
		w.add(event.Name{Version: version(n + 1)}, n+1, 0)
	}
	for step := range strings.FieldsSeq(steps) {
		step, at, _ := strings.Cut(step, "@")
		step, cancels := strings.CutSuffix(step, "!")
		number, stage, ofStage := strings.Cut(step, "#")
		n, _ := strconv.Atoi(number)
		when, _ := strconv.Atoi(at)
		name := event.Name{Version: version(n)}
		if ofStage {
			name = event.Name{Kind: event.Assignment, Stage: stage}
		}
		if cancels {
			name.Kind++
		}
		if n == 0 {
			name, n = event.Name{Kind: event.Deprecation}, 1
		}
		w.add(name, n, when)
	}
	return w
}

func (w *world) add(name event.Name, n, when int) {
	name.Artifact, name.Counter = w.name, int64(len(w.events))
	w.events = append(w.events, &event.Event{Name: name, Tag: name.TagName(), Commit: commit(n), Time: hour(when)})
}

// ask supplies the facts that are asked for, which must be all that are needed. Even commits are on every branch.
func (w *world) ask(t interface{ Fatal(...any) }, text string, n int, stage string, proposed bool, now int) (Verdict, Needs) {
	p, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	questions := []Question{{Artifact: registry.New(w.events, nil).Artifact(w.name), Stage: stage, Version: version(n), Commit: commit(n)}}
	if proposed {
		questions[0].Proposed = hour(now)
	}
	facts := Facts{hour(now), map[Version]*metrics.Set{}, map[Placement]Ancestry{}}
	_, needs, err := p.Judge(questions, facts)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range needs.Metrics {
		n, _ := strconv.Atoi(v.Commit[1:5])
		file := metrics.Parse(&textfile.File{Name: "eval.yaml", Text: []byte(w.scores[n-1])}, metrics.Metrics)
		if w.scores[n-1] == "offline" {
			file = metrics.File{Path: "eval.yaml", Err: metrics.ErrUnavailable}
		}
		facts.Metrics[v] = &metrics.Set{Files: []metrics.File{file}}
	}
	for _, place := range needs.Branches {
		facts.Branches[place] = Ancestry{On: place.Commit[4]%2 == 0}
	}
	verdicts, more, err := p.Judge(questions, facts)
	if err != nil || !more.Empty() {
		t.Fatal("a second round is needed: ", more, err)
	}
	return verdicts[0], needs
}

func approving(n int, stage string) string {
	return fmt.Sprintf("\napproved: [{version: m@%s, stage: %s, commit: %s}]", version(n), stage, commit(n))
}

func TestRules(t *testing.T) {
	const (
		after = "stages: {prod: {after: qa}, qa: {metrics: {auc: {min: 0.5}}}}"
		soak  = "stages: {prod: {after: qa, soak: 24h}}"
		drop  = "stages: {prod: {metrics: {auc: {min: 0.5, max-drop: 0.01}}}}"
		bare  = "stages: {prod: {metrics: {auc: {max-drop: 0.01}}}}"
	)
	for _, c := range []struct {
		policy, steps, scores string
		version               int
		passes                bool
		says                  string
	}{
		{"", "1#prod@1", "1", 1, true, "has no rules"},
		{after, "1#qa@1 1#prod@1", "1", 1, true, "got there on 2026-01-01 01:00:00 UTC"},
		{after, "1#qa@1 1#qa!@2 1#prod@3", "1", 1, true, ""},
		{after, "1#qa@200 1#prod@201", "1", 1, true, ""},
		{after, "1#prod@1", "1", 1, false, "gto assign m --version v1.0.0 --stage qa"},
		{after, "1#Prod@1", "1", 1, false, "never been there"},
		{after, "1#prod@1 1#qa@2", "1", 1, false, "only after this tag"},
		{after, "1#prod@1 1#qa@2 1#prod@3", "1", 1, true, ""},
		{after, "1#qa@1 1#prod@2", "0.4", 1, false, "gto verify 'm#qa#1'"},
		{"stages: {prod: {after: qa}, qa: {after: dev}}", "1#qa@1 1#dev@2 1#prod@3 1#qa@4", "1", 1, false, "so assign it again"},
		{after + approving(1, "qa"), "1#qa@1 1#prod@2", "0.4", 1, true, ""},
		{after + approving(1, "qa"), "1#prod@2", "0.4", 1, false, ""},
		{after, "1!@1 1#qa@2 1#qa!@3 1@4 1#prod@5", "1", 1, false, "never been there"},

		{soak, "1#qa@1 1#prod@25", "1", 1, true, ""},
		{soak, "1#qa@1 1#prod@24", "1", 1, false, "long enough by now, so assign it again: gto assign m --version v1.0.0 --stage prod --force"},
		{soak, "1#qa@90 1#prod@999", "1", 1, false, "wait until 2026-01-05 18:00:00 UTC"},
		{soak, "1#qa@1 1#qa@13 1#prod@25", "1", 1, true, ""},
		{soak, "1#qa@1 2#qa@20 2#qa!@21 1#prod@40", "1 1", 1, false, "longest stay was 19h when the tag was made"},
		{soak, "1#qa@1 2#qa@20 2#qa!@21 1#prod@45", "1 1", 1, true, ""},
		{soak, "1#qa@1 2#qa@25 1#prod@50", "1 1", 1, true, ""},
		{soak, "1#qa@1 2#qa@2 1#prod@50", "1 1", 1, false, "it left qa on 2026-01-01 02:00:00 UTC"},
		{soak, "1#qa@1 0@20 1@21 1#prod@40", "1", 1, false, ""},
		{soak, "1#qa@1 1!@20 1@21 1#prod@40", "1", 1, false, ""},

		{"stages: {prod: {branch: main}}", "1#prod@1", "1", 1, false, "commit a0001a0 is not on it"},
		{"stages: {prod: {branch: main}}", "2#prod@1", "1 1", 2, true, ""},

		{drop, "1#prod@1", "0.5", 1, true, "note  auc must not drop by more than 0.01: it is 0.5, and no version was in prod before"},
		{drop, "1#prod@1", "0.49", 1, false, "FAIL  auc must be at least 0.5: it is 0.49"},
		{drop, "1#prod@1 2#prod@2", "0.91 0.9", 2, true, ""},
		{drop, "1#prod@1 2#prod@2", "0.91 0.8999", 2, false, "it dropped by 0.0101, from 0.91 in v1.0.0 to 0.8999"},
		{drop, "1#prod@1 2#Prod@2", "0.9 0.7", 2, false, "from 0.9 in v1.0.0"},
		{drop, "1#prod@1 2#prod@2 3#prod@3", "0.9 0.7 0.8", 3, false, "from 0.9 in v1.0.0"},
		{drop, "1#prod@1 1#prod!@2 2#prod@3", "0.9 0.7", 2, false, ""},
		{drop, "1#prod@1 2#prod@2 1#prod@3", "0.6 0.9", 1, true, ""},
		{drop, "1#prod@1 2#prod@2 1#prod@3 3#prod@4", "0.6 0.9 0.7", 3, true, "from 0.6 in v1.0.0"},
		{drop, "1#prod@1 2#prod@2 2#prod!@3 3#prod@4", "0.6 0.9 0.7", 3, true, "from 0.6 in v1.0.0"},
		{drop + approving(2, "prod"), "1#prod@1 2#prod@2 3#prod@3", "0.9 0.1 0.6", 3, true, "from 0.1 in v2.0.0"},
		{drop + approving(1, "prod"), "1#prod@1 2#prod@2", "[] 0.6", 2, true, "has no such number"},
		{bare, "1#prod@1", "[]", 1, false, `no metric "auc"`},
		{bare, "1#prod@1", ".nan", 1, false, `it is "NaN", which is not a finite number`},
		{bare, "1#prod@1", ".inf", 1, false, "not a finite number"},
		{bare, "1#prod@1", "true", 1, false, "not a finite number"},
		{bare, "1#prod@1", "'0.9'", 1, false, "not a finite number"},
		{bare, "1#prod@1", "[", 1, false, "cannot be read: eval.yaml: line"},
		{bare, "1#prod@1 2#prod@2", "[ 0.6", 2, true, "no earlier version in prod passes"},
		{bare, "1#prod@1 2#prod@2", "offline 0.6", 2, false, "cannot be compared with v1.0.0"},
		{bare, "1#prod@1 2#prod@2 3#prod@3", "offline 0.6 0.6", 3, false, "gto verify 'm#prod#4'"},
		{"stages: {prod: {metrics: {'eval.yaml:auc': {max: 55, max-rise: 5}}}}", "1#prod@1 2#prod@2", "50 55", 2, true, ""},
		{"stages: {prod: {metrics: {auc: {max-rise: 5}}}}", "1#prod@1 2#prod@2", "50 56", 2, false, "it rose by 6"},
		{"stages: {prod: {metrics: {auc: {max: 5}}}}", "1#prod@1", "6", 1, false, "at most 5"},

		{"stages: {prod: {approval: required}}", "1#prod@1", "1", 1, false, "gto approve m@v1.0.0 --stage prod"},
		{"stages: {prod: {approval: required, after: qa}}" + approving(1, "prod"), "1#prod@1", "1", 1, true, "approved on line 2"},
		{drop + strings.Replace(approving(1, "prod"), commit(1), commit(2), 1), "1#prod@1", "0", 1, false, "is for commit a0002a0"},
		{drop + strings.Replace(approving(1, "prod"), "m@", "n@", 1), "1#prod@1", "0", 1, false, ""},
		{drop + "\nartifacts: {m: {qa: {}}, '*': {prod: {}}, 'm*': {prod: {approval: required}}}", "1#prod@1", "0", 1, true, ""},
		{"artifacts: {'M*': {prod: {branch: main}}}", "2#prod@1", "1 1", 2, false, "rules for M*, which differs only in letter case"},
		{"artifacts: {M: {prod: {approval: required}}, m: {prod: {}}}", "1#prod@1", "1", 1, true, ""},
		{"artifacts: {M: {prod: {}}, '[A-Z]': {prod: {approval: required}}}", "1#prod@1", "1", 1, true, ""},
		{drop + "\nartifacts: {M: {prod: {}}, '[!m]': {prod: {}}}", "1#prod@1", "0", 1, false, ""},
	} {
		t.Run(c.policy+" "+c.steps+" "+c.scores, func(t *testing.T) {
			scores := strings.Fields(c.scores)
			for i, score := range scores {
				if score != "offline" {
					scores[i] = "auc: " + score
				}
			}
			stage := "prod"
			if strings.Contains(c.steps, "Prod") {
				stage = "Prod"
			}
			v, _ := newWorld("m", c.steps, scores...).ask(t, c.policy, c.version, stage, false, 100)
			if v.Passed != c.passes || (v.Err() == nil) != c.passes {
				t.Errorf("passed is %v:\n%s", v.Passed, v)
			}
			Mentions(t, v.String(), c.says)
		})
	}
}

func TestTagsOfOneSecondWithNoCountersAreInTheRightOrder(t *testing.T) {
	const after = "stages: {prod: {after: qa}}"
	w := newWorld("m", "1#prod@1 1#qa@1", "")
	v, _ := w.ask(t, after, 1, "prod", false, 9)
	Fails(t, v.Err(), "only after this tag")
	for _, e := range w.events {
		e.Counter = event.NoCounter
		e.Tag = e.TagName()
	}
	v, _ = w.ask(t, after, 1, "prod", false, 9)
	Must(t, v.Err())
}

func TestAProposalIsJudgedNow(t *testing.T) {
	const soak = "stages: {prod: {after: qa, soak: 24h}}"
	w := newWorld("m", "1#qa@1 1#prod@2", "")
	early, _ := w.ask(t, soak, 1, "prod", true, 24)
	Mentions(t, early.String(), "refused", "23h so far", "wait until 2026-01-02 01:00:00 UTC")
	late, _ := w.ask(t, soak, 1, "prod", true, 25)
	Must(t, late.Err())
}

func TestPatternsCrossFoldersAndMayMakeACircleTogether(t *testing.T) {
	for _, pattern := range []string{"*", "vision*", "vision/dvc.yaml:*", "vision=a/?", "*:a/b"} {
		for _, name := range []string{"vision:a/b", "vision/dvc.yaml:a/b", "vision/:a/b"} {
			v, _ := newWorld(name, "", "").ask(t, "artifacts: {'"+pattern+"': {prod: {approval: required}}}", 1, "prod", true, 1)
			Fails(t, v.Err(), "must be approved")
		}
	}
	p, err := read("artifacts:\n  'a*': {qa: {after: prod}}\n  '*b': {prod: {after: qa}}")
	Must(t, err)
	_, _, err = p.Judge([]Question{{Artifact: registry.New(nil, nil).Artifact("ab"), Stage: "prod"}}, Facts{})
	Fails(t, err, "line 2: `after` goes in a circle")
}

func TestAVersionRegisteredAgainOnOtherContentStartsOver(t *testing.T) {
	w := newWorld("m", "1#qa@1 1#prod@2 1!@3", "")
	w.add(event.Name{Version: version(1)}, 2, 4)
	w.add(event.Name{Kind: event.Assignment, Stage: "prod"}, 2, 5)
	p, err := read("stages: {prod: {after: qa}}" + approving(1, "prod"))
	Must(t, err)
	a := registry.New(w.events, nil).Artifact("m")
	verdicts, _, err := p.Judge([]Question{About(a, a.Holder("prod").Last())}, Facts{Now: hour(9)})
	Must(t, err)
	Fails(t, verdicts[0].Err(), "never been there")
}

func TestOnlyTheFactsThatMatterAreAskedFor(t *testing.T) {
	w := newWorld("m", "1#prod@1 2#prod@2 3#prod@3 4#dev@4 5#prod@5", "", "", "", "", "")
	for text, want := range map[string]int{
		"stages: {prod: {after: dev}}":                                           0,
		"stages: {prod: {metrics: {auc: {min: 1}}}}":                             1,
		"stages: {prod: {metrics: {auc: {max-drop: 1}}}}":                        4,
		"stages: {prod: {metrics: {auc: {max-drop: 1}}}}" + approving(3, "prod"): 2,
		"stages: {prod: {metrics: {auc: {max-drop: 1}}}}" + approving(5, "prod"): 0,
	} {
		_, needs := w.ask(t, text, 5, "prod", false, 9)
		Equal(t, len(needs.Metrics), want)
	}
}

func BenchmarkAThousandHolders(b *testing.B) {
	var steps string
	scores := make([]string, 1000)
	for i := range scores {
		scores[i], steps = fmt.Sprint("auc: ", i%7), steps+fmt.Sprintf(" %d#qa@%d %[1]d#prod@%[3]d", i+1, 2*i, 2*i+1)
	}
	w := newWorld("m", steps, scores...)
	for b.Loop() {
		w.ask(b, "stages: {prod: {after: qa, soak: 1h, metrics: {auc: {max-drop: 1}}}}", 1000, "prod", false, 9999)
	}
}
