package ui

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
)

// artifact is one with what the pages say of it. The fields from Rows on are set only for one whose details were read.
type artifact struct {
	*registry.Artifact
	Site       *site
	Slug       string
	Annotation *annotation.Annotation

	Rows        []*version
	MetricNames []string
	Complaints  []string         // about metrics and params that could not be read
	Prospects   []policy.Verdict // whether the latest version would pass each stage that it does not hold

	verdicts map[string]*policy.Verdict // of the holders, by stage
	barred   map[*event.Event]bool      // the earlier assignments whose versions the policy refuses
}

// holder is a version in a stage.
type holder struct {
	stage
	Version string
	Since   *event.Event // the assignment, or what made the stage fall back to it
	Back    bool         // it is the latter
	Verdict *policy.Verdict
}

// Holder returns nil for an empty stage.
func (a *artifact) Holder(s stage) *holder {
	c := a.Artifact.Holder(s.Name)
	if c == nil {
		return nil
	}
	h := &holder{stage: s, Version: c.Version.Name, Since: c.Last(), Verdict: a.verdicts[s.Name]}
	tenures := a.Tenures(s.Name)
	for _, t := range slices.Backward(tenures) {
		if t.Assignment.Version != h.Version {
			break
		}
		if t.Until == nil || t.Until == h.Since {
			h.Since, h.Back = t.From, t.From != t.Assignment
		}
	}
	return h
}

// Held returns the stages that have a holder, the last stage first.
func (a *artifact) Held() (held []*holder) {
	for _, c := range a.Holders() {
		held = append(held, a.Holder(a.Site.stage(c.Stage)))
	}
	slices.SortStableFunc(held, func(x, y *holder) int {
		return slices.Index(a.Site.Stages, y.stage) - slices.Index(a.Site.Stages, x.stage)
	})
	return held
}

// Refused reports whether the policy is against the holder.
func (h *holder) Refused() bool { return h.Verdict != nil && !h.Verdict.Passed && !h.Verdict.Undecided }

// judge asks the policy about every holder, and about the latest version and the earlier holders of some artifacts.
func (s *site) judge(ctx context.Context, p *policy.Policy, detailed []*artifact) error {
	if p == nil {
		return nil
	}
	var questions []policy.Question
	var about []*artifact
	for _, a := range s.Artifacts {
		for _, c := range a.Holders() {
			questions, about = append(questions, policy.About(a.Artifact, c.Last())), append(about, a)
		}
	}
	holders := len(questions)
	for _, a := range detailed {
		for _, name := range p.Stages(a.Name) {
			if latest, c := a.Latest(), a.Artifact.Holder(name); latest != nil && (c == nil || c.Version != latest) {
				questions = append(questions, policy.Question{Artifact: a.Artifact, Stage: name, Version: latest.Name, Commit: latest.Commit, Proposed: s.Now})
				about = append(about, a)
			}
		}
	}
	prospects := len(questions)
	var earlier []*event.Event
	for _, a := range detailed {
		a.barred = map[*event.Event]bool{}
		for _, name := range p.Stages(a.Name) {
			for _, e := range a.Fallbacks(name) {
				questions, about, earlier = append(questions, policy.About(a.Artifact, e)), append(about, a), append(earlier, e)
			}
		}
	}
	verdicts, err := s.gate.Judge(ctx, questions...)
	if err != nil && ctx.Err() == nil && !errors.Is(err, textfile.ErrUnavailable) {
		s.store.Warn("the policy cannot be applied: " + err.Error())
		return nil
	}
	for i, v := range verdicts {
		if i >= prospects {
			about[i].barred[earlier[i-prospects]] = !v.Passed && !v.Undecided
			continue
		}
		for n, c := range v.Checks {
			v.Checks[n].Found, v.Checks[n].Advice = s.private(c.Found), s.source.Spell(s.private(c.Advice))
		}
		if a := about[i]; i >= holders {
			a.Prospects = append(a.Prospects, v)
		} else if v.Gated {
			if a.verdicts == nil {
				a.verdicts = map[string]*policy.Verdict{}
			}
			a.verdicts[v.Stage] = &v
		}
	}
	return err
}

// Stage gives a stage's name its colour.
func (a *artifact) Stage(name string) stage { return a.Site.stage(name) }

// Open returns the stages without rules that the latest version could be given.
func (a *artifact) Open() (open []stage) {
	stages := a.Site.Stages
	if len(stages) == 0 {
		stages = []stage{{"prod", "green"}}
	}
	for _, s := range stages {
		c := a.Artifact.Holder(s.Name)
		if (c == nil || c.Version != a.Latest()) && !slices.ContainsFunc(a.Prospects, func(v policy.Verdict) bool { return v.Stage == s.Name }) {
			open = append(open, s)
		}
	}
	return open[:min(len(open), mostColumns)]
}

// Command returns a line to copy.
func (a *artifact) Command(words ...string) string {
	line := a.Site.Program
	for _, word := range words {
		if word != "--push" || a.Site.Option == "" {
			line += " " + event.ShellQuote(word)
		}
	}
	return line + a.Site.Option
}

// Promotion returns the command that gives the latest version a stage.
func (a *artifact) Promotion(stage string) string {
	latest := a.Latest()
	return a.assignment(&event.Event{Name: event.Name{Version: latest.Name}, Commit: latest.Commit}, stage)
}

func (a *artifact) assignment(e *event.Event, stage string) string {
	return a.Command(append(strings.Fields(policy.AssignCommand(a.Artifact, e, stage))[1:], "--push")...)
}

// Rollback returns the command that gives a stage back to the last earlier version that may have it, or "" if there is none.
func (a *artifact) Rollback(stage string) string {
	for i, e := range a.Fallbacks(stage) {
		switch {
		case a.barred[e]:
		case i == 0:
			return a.Command("rollback", a.Name, "--stage", stage, "--push")
		default:
			return a.assignment(e, stage)
		}
	}
	return ""
}

// Approval returns the command that lets a refused version in. It edits a file, so it is run in a clone.
func (a *artifact) Approval(v policy.Verdict) string {
	return a.Site.source.Spell(v.ApproveCommand())
}

// Path returns the annotation's, without any login.
func (a *artifact) Path() string { return a.Site.private(a.Annotation.ShownPath()) }

// field is a named text.
type field struct{ Name, Text string }

// Meta returns the annotation's own fields in their order.
func (a *artifact) Meta() []field { return metaOf(a.Annotation.Meta) }

func metaOf(meta json.RawMessage) (fields []field) {
	text := func(raw json.RawMessage) string {
		var s string
		_ = json.Unmarshal(raw, &s) // Anything else is shown as JSON.
		return cmp.Or(s, string(raw))
	}
	decoder := json.NewDecoder(bytes.NewReader(meta))
	if start, err := decoder.Token(); err != nil || start == nil {
		return nil
	} else if start != json.Delim('{') {
		return []field{{"meta", text(meta)}}
	}
	for decoder.More() {
		var value json.RawMessage
		key, _ := decoder.Token()
		if decoder.Decode(&value) != nil {
			break
		}
		fields = append(fields, field{fmt.Sprint(key), text(value)})
	}
	return fields
}

// Filter returns what the list's filters go by, as JSON.
func (a *artifact) Filter() string {
	stages := []string{}
	for _, c := range a.Holders() {
		stages = append(stages, c.Stage)
	}
	data, _ := json.Marshal(map[string][]string{"type": {a.Annotation.Type}, "label": append([]string{}, a.Annotation.Labels...), "stage": stages})
	return string(data)
}

// History returns the events, newest first.
func (a *artifact) History() []*event.Event {
	events := slices.Clone(a.Events)
	slices.Reverse(events)
	return events
}
