// Package outputs works out what a deploy job needs to know about an event.
// The action and "gto check-ref --outputs" both give these values.
package outputs

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// Result is an event with all that is known about it. With no event it is the zero value.
type Result struct {
	Event      *event.Event
	Annotation annotation.Annotation
	registry.Standing
	Changed bool
	Touched []string // the stages that the event may have moved

	Verdict    policy.Verdict // on the version that a stage event has deployed
	withheld   bool           // the stage's holder is refused, so no output names it
	Comparison *Comparison    // nil unless Measure was called
}

// Resolve reads what the repository says about one of a registry's events. It fails if the policy refuses what would be deployed.
func Resolve(ctx context.Context, s *store.Store, g *gate.Gate, all *registry.Registry, e *event.Event) (Result, error) {
	a := all.Artifact(e.Artifact)
	r := Result{Event: e, Standing: a.Standing(e), Touched: a.Touched(e), Annotation: annotation.Annotation{Labels: []string{}}}
	s.Doubt(all, e)
	if err := r.admit(ctx, g, a); err != nil {
		return Result{}, err
	}
	if err := s.Repo.Prefetch(ctx, []string{e.Commit, r.PreviousCommit}, annotation.Needs(a.Name, s.Config.Index)...); err != nil {
		return Result{}, err
	}
	found, err := s.Annotation(ctx, a.Name, e.Commit)
	if err != nil {
		return Result{}, err
	}
	if found != nil {
		r.Annotation = *found
	}
	if r.Changed, err = changed(ctx, s, r); err != nil {
		return Result{}, err
	}
	return r, r.mindRefusals(ctx, s, g, a)
}

// Value is one output.
type Value struct{ Name, Text string }

// Values is a list of outputs. As JSON it is one object of strings.
type Values []Value

// Values returns the outputs that describe the event. With no event, all are empty.
func (r Result) Values() Values {
	e, a := cmp.Or(r.Event, &event.Event{}), r.Annotation
	stage := func(kind event.Kind) string {
		if e.Kind != kind {
			return ""
		}
		return e.Stage
	}
	if r.withheld {
		r.StageVersion = ""
	}
	values := Values{
		{"event", e.Kind.String()},
		{"name", e.Artifact},
		{"version", e.Version},
		// Empty on an unassignment, since a workflow that tests only the stage would deploy.
		{"stage", stage(event.Assignment)},
		{"type", a.Type},
		{"path", a.ShownPath()},
		{"description", a.Description},
		{"tag", e.Tag},
		{"commit", e.Commit},
		{"author", e.Author},
		{"message", e.Message},
		{"labels", compact(a.Labels)},
		{"meta", cmp.Or(string(a.Meta), "{}")},
		{"current", strconv.FormatBool(r.Current)},
		{"previous-version", r.Previous},
		{"stage-version", r.StageVersion},
		{"unassigned-stage", stage(event.Unassignment)},
		{"changed", strconv.FormatBool(r.Changed)},
		{"latest", strconv.FormatBool(r.Latest)},
		{"prerelease", strconv.FormatBool(r.Prerelease)},
		{"image", imageName(e.Artifact)},
		{"image-tag", imageTag(e.Version)},
	}
	for i := 0; r.Event == nil && i < len(values); i++ {
		values[i].Text = ""
	}
	return values
}

// MarshalJSON keeps the outputs in order.
func (v Values) MarshalJSON() ([]byte, error) { return []byte(v.object()), nil }

func (v Values) object() string {
	text := ""
	for _, value := range v {
		text += "," + compact(value.Name) + ":" + compact(value.Text)
	}
	return "{" + text[min(1, len(text)):] + "}"
}

// WithJSON adds the output "json", which holds all the others, or nothing if they are all empty.
func (v Values) WithJSON() Values {
	if !slices.ContainsFunc(v, func(value Value) bool { return value.Text != "" }) {
		return append(v, Value{Name: "json"})
	}
	return append(v, Value{"json", v.object()})
}

func compact(value any) string {
	var buf bytes.Buffer
	encoder := json.NewEncoder(&buf)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // Strings and lists of them always encode.
	return string(bytes.TrimSpace(buf.Bytes()))
}
