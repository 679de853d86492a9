package policy

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
)

// Question asks whether a version passes a stage.
type Question struct {
	Artifact               *registry.Artifact
	Stage, Version, Commit string
	// Proposed, if set, is the date of a new assignment that counts beside those that the tags record.
	Proposed time.Time
	// Until, if set, is the last of the version's assignments that counts.
	Until *event.Event
}

// About asks whether the version of an assignment that exists passes its stage.
func About(a *registry.Artifact, e *event.Event) Question {
	return Question{Artifact: a, Stage: e.Stage, Version: e.Version, Commit: e.Commit}
}

// Judge answers the questions in order. If it also returns needs, the verdicts
// are provisional: add those facts and ask again. A lacking fact never passes a
// rule, and every rule is looked at regardless, so one round names all that is needed.
func (p *Policy) Judge(questions []Question, facts Facts) ([]Verdict, Needs, error) {
	q := &inquiry{Facts: facts, noted: map[any]bool{}}
	judges, verdicts := map[*registry.Artifact]*judge{}, make([]Verdict, len(questions))
	for i, question := range questions {
		a := question.Artifact
		if judges[a] == nil {
			all := p.rulesOf(a.Name)
			if err := checkOrder(all); err != nil {
				return nil, Needs{}, err
			}
			judges[a] = &judge{inquiry: q, policy: p, artifact: a, rules: all, stages: map[string]*history{}, rulings: map[*event.Event]*ruling{}}
		}
		verdicts[i] = judges[a].answer(question)
	}
	return verdicts, q.needs, nil
}

// outcome is ordered, so that "all of" is min and "any of" is max.
type outcome uint8

const (
	failed outcome = iota
	// unknown refuses like failed, but an earlier holder of which it is said cannot be passed over.
	unknown
	passed
)

// judge rules on one artifact's assignments. Each ruling rests on earlier
// events alone, so none goes in a circle, and each is made once.
type judge struct {
	*inquiry
	policy   *Policy
	artifact *registry.Artifact
	rules    []*rules
	stages   map[string]*history
	rulings  map[*event.Event]*ruling
}

// history is one stage's past. Versions are told apart by commit, because a
// name that is registered again on other content must earn the stage again.
type history struct {
	tenures     []registry.Tenure
	held        map[string][]registry.Tenure
	assignments map[string][]*event.Event
	baselines   map[int]baseline
}

func (j *judge) history(stage string) *history {
	if h := j.stages[stage]; h != nil {
		return h
	}
	h := &history{nil, map[string][]registry.Tenure{}, map[string][]*event.Event{}, map[int]baseline{}}
	if len(j.rules) > 0 { // Only rules look at tenures, which take a replay of all events.
		h.tenures = j.artifact.Tenures(stage)
	}
	for _, t := range h.tenures {
		h.held[t.Assignment.Commit] = append(h.held[t.Assignment.Commit], t)
	}
	for _, e := range j.artifact.Events {
		if e.Kind == event.Assignment && e.Stage == stage {
			h.assignments[e.Commit] = append(h.assignments[e.Commit], e)
		}
	}
	j.stages[stage] = h
	return h
}

// ruling is on an assignment, taken with the version's earlier ones to the same stage.
type ruling struct {
	outcome  outcome
	by       *event.Event // the first that passed, or else the last
	checks   []Check
	approval int // the line that approves the version, or 0
}

func (j *judge) answer(q Question) Verdict {
	v := Verdict{Artifact: j.artifact.Name, Version: q.Version, Stage: q.Stage, Commit: q.Commit, Checks: []Check{}}
	v.Gated = find(j.rules, q.Stage) != nil
	e := &event.Event{Name: event.Name{Kind: event.Assignment, Artifact: v.Artifact, Version: q.Version, Stage: q.Stage}, Commit: q.Commit, Time: q.Proposed.Truncate(time.Second)}
	if made := j.history(q.Stage).assignments[q.Commit]; len(made) > 0 && q.Proposed.IsZero() {
		e = cmp.Or(q.Until, made[len(made)-1])
	}
	r := j.rule(e)
	v.argument, v.Undecided = j.argument(e), r.outcome == unknown
	v.Passed, v.Tag, v.Approved, v.Checks = r.outcome == passed, r.by.Tag, r.approval > 0, append(v.Checks, r.checks...)
	return v
}

// earlier orders events. A proposed one has no tag, and comes after all others.
func earlier(a, b *event.Event) bool { return b.Tag == "" || event.Compare(a, b) < 0 }

func (j *judge) rule(e *event.Event) *ruling {
	if j.rulings[e] == nil {
		j.rulings[e] = j.decide(e)
	}
	return j.rulings[e]
}

func (j *judge) decide(e *event.Event) *ruling {
	rules := find(j.rules, e.Stage)
	if rules == nil {
		return &ruling{outcome: passed, by: e}
	}
	name := event.Canonical(e.Artifact)
	approvals := slices.Concat(j.policy.approved[subject{name, e.Version, e.Stage}], j.policy.approved[subject{name, e.Commit, e.Stage}])
	if at := slices.IndexFunc(approvals, func(a approval) bool { return a.commit == e.Commit }); at >= 0 {
		line := approvals[at].line
		return &ruling{passed, e, []Check{approvalCheck().ends(passed, "", "approved on line %d of %s", line, File)}, line}
	}
	before := &ruling{}
	made := j.history(e.Stage).assignments[e.Commit]
	if count := sort.Search(len(made), func(i int) bool { return !earlier(made[i], e) }); count > 0 {
		if before = j.rule(made[count-1]); before.outcome == passed {
			return before
		}
	}
	r := &ruling{outcome: passed, by: e, checks: j.checks(rules, e)}
	for _, c := range r.checks {
		r.outcome = min(r.outcome, c.outcome)
	}
	if rules.approval || len(approvals) > 0 && r.outcome != passed {
		found := "there is none"
		if len(approvals) > 0 {
			found = fmt.Sprintf("the one on line %d is for commit %.7s, and this is commit %.7s", approvals[0].line, approvals[0].commit, e.Commit)
		}
		r.checks = append(r.checks, approvalCheck().ends(failed, "", "%s", found))
	}
	if rules.approval {
		r.outcome = failed
	}
	r.outcome = max(r.outcome, before.outcome)
	return r
}

func approvalCheck() Check {
	return Check{Rule: "approval", Wants: "must be approved in " + File}
}

func (j *judge) checks(rules *rules, e *event.Event) []Check {
	if rules.meant != "" {
		c := Check{Rule: "artifacts", Wants: "must be spelt as in " + File}
		return []Check{c.ends(failed, "correct the tag or that line, or give "+e.Artifact+" an entry of its own",
			"line %d has rules for %s, which differs only in letter case", rules.line, rules.meant)}
	}
	var checks []Check
	if rules.after != "" {
		checks = j.checkOrder(rules, e)
	}
	if rules.branch != "" {
		checks = append(checks, j.checkBranch(rules.branch, e))
	}
	for _, l := range rules.limits {
		checks = append(checks, j.checkLimit(rules, l, e))
	}
	return checks
}

func (j *judge) checkBranch(branch string, e *event.Event) Check {
	c := Check{Rule: "branch", Wants: "must come from branch " + branch}
	a, known := j.ancestryOf(Placement{e.Commit, branch})
	commit := fmt.Sprintf("commit %.7s", e.Commit)
	if a.Inherited {
		commit = fmt.Sprintf("the source commit %.7s of a version that it was appended to", a.Source)
	} else if a.Published {
		commit = fmt.Sprintf("its source commit %.7s", a.Source)
	}
	switch {
	case !known:
		return c.ends(unknown, "", "that is not known")
	case a.Published && a.Source == "":
		return c.ends(failed, "publish it again from a checkout of "+branch, "it was published with no source commit")
	case a.Err != nil:
		return c.ends(unknown, "", "cannot tell whether %s is on it: %v", commit, a.Err)
	case a.NoBranch:
		return c.ends(failed, "correct `branch` in "+File+", or push the branch", "there is no such branch")
	case a.On:
		return c.ends(passed, "", "%s is on it", commit)
	}
	return c.ends(failed, "merge that commit into "+branch+" and push, or register a version from a commit that is on it", "%s is not on it", commit)
}

// argument names an event's version in a command, or its commit if it is not registered there.
func (j *judge) argument(e *event.Event) string {
	if v := j.artifact.Version(e.Version); v != nil && v.Named() && v.Commit == e.Commit {
		return e.Artifact + "@" + e.Version
	}
	return fmt.Sprintf("%s@%.12s", e.Artifact, e.Commit)
}
