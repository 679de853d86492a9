package ui

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

type measured = measure.Version

// measurement is what one commit says of an artifact.
type measurement struct {
	values     measure.Values
	annotation *annotation.Annotation
	when       time.Time
}

// lacks reports whether a file of one kind is out of reach.
func (m *measurement) lacks(kind metrics.Kind) bool {
	return slices.ContainsFunc(m.values[kind].Files, func(f metrics.File) bool { return errors.Is(f.Err, metrics.ErrUnavailable) })
}

// version is one row of an artifact's table.
type version struct {
	*registry.Version
	*measurement
	First   *event.Event // its registration, or with none its first tag
	Stages  []stage      // that it holds
	aligned [2]map[string]metrics.Value
}

// Unavailable reports whether it has metrics that are out of reach.
func (v *version) Unavailable() bool { return v.lacks(metrics.Metrics) }

// Metric returns one, or none.
func (v *version) Metric(name string) metrics.Value { return v.aligned[metrics.Metrics][name] }

// Scores returns a version's first few metrics.
func (a *artifact) Scores(name string) (scores []field) {
	at := slices.IndexFunc(a.Rows, func(v *version) bool { return v.Name == name })
	for _, metric := range part(a.MetricNames, 0, firstMetrics) {
		if at >= 0 && a.Rows[at].Metric(metric).Exists() {
			scores = append(scores, field{metric, report.Clip(a.Rows[at].Metric(metric).Short(), 80)})
		}
	}
	return scores
}

// askAgain is how long a server keeps the answer that a DVC remote is out of reach, which may take seconds to get.
const askAgain = time.Minute

// measure reads the metrics, params and annotation of every version of some artifacts, in one batch.
func (s *site) measure(ctx context.Context, artifacts []*artifact) error {
	if s.source.known == nil {
		s.source.known = map[measured]*measurement{}
	}
	known := s.source.known
	var wanted []measured
	for _, a := range artifacts {
		for _, v := range a.Versions {
			key := measured{Artifact: a.Name, Commit: v.Commit}
			if m := known[key]; m == nil || s.Now.Sub(m.when) > askAgain && (m.lacks(metrics.Metrics) || m.lacks(metrics.Params)) {
				wanted = append(wanted, key)
			}
		}
	}
	found, err := measure.Files(ctx, s.store, wanted, measure.Options{Params: true, Brief: true})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	for i, values := range measure.Parse(found) {
		known[wanted[i]] = &measurement{values, cmp.Or(found[i].Annotation, &annotation.Annotation{}), s.Now}
	}
	for _, a := range artifacts {
		a.fill(known)
	}
	return nil
}

func (a *artifact) fill(known map[measured]*measurement) {
	var sets [2][]*metrics.Set
	var names []string
	var values []measure.Values
	held := map[string][]stage{}
	for _, h := range a.Held() {
		held[h.Version] = append(held[h.Version], h.stage)
	}
	for _, v := range a.Versions {
		events := v.AllEvents()
		if len(events) == 0 {
			continue
		}
		row := &version{Version: v, measurement: known[measured{Artifact: a.Name, Commit: v.Commit}], First: cmp.Or(v.Registration(), events[0]), Stages: held[v.Name]}
		for kind := range sets {
			sets[kind] = append(sets[kind], &row.values[kind])
		}
		a.Rows, names, values = append(a.Rows, row), append(names, report.Short(v.Name)), append(values, row.values)
	}
	for kind := range sets {
		aligned := metrics.Align(sets[kind]...)
		for i, row := range a.Rows {
			row.aligned[kind] = aligned[i]
		}
		if metrics.Kind(kind) == metrics.Metrics {
			a.MetricNames = metrics.Names(aligned...)
		}
	}
	for _, complaint := range measure.Complaints(names, values) {
		a.Complaints = append(a.Complaints, a.Site.private(complaint))
		a.Site.source.Warn(a.Name + ": " + complaint)
	}
}

// side is a version as the script of the comparison reads it. Each group is a list of names, texts and, for numbers, a mark.
type side struct {
	Name        string                `json:"name"`
	Argument    string                `json:"argument"`
	Commit      string                `json:"commit"`
	Stages      []stage               `json:"stages,omitempty"`
	Groups      map[string][][]string `json:"groups"`
	Unavailable []string              `json:"unavailable,omitempty"`
}

// Sides returns every version for the comparison.
func (a *artifact) Sides() []side {
	sides := make([]side, len(a.Rows))
	for i, v := range a.Rows {
		s := side{Name: report.Short(v.Name), Argument: event.ShellQuote(a.Name + "@" + v.Name), Commit: v.Commit, Stages: v.Stages, Groups: map[string][][]string{}}
		add := func(group string, fields ...field) {
			for _, f := range fields {
				if f.Text != "" {
					s.Groups[group] = append(s.Groups[group], []string{f.Name, f.Text})
				}
			}
		}
		for kind, group := range []string{"Metrics", "Params"} {
			for _, name := range metrics.Names(v.aligned[kind]) {
				value := v.aligned[kind][name]
				if _, number := value.Float(); number {
					s.Groups[group] = append(s.Groups[group], []string{name, value.String(), "n"})
				} else {
					add(group, field{name, value.String()})
				}
			}
			if v.lacks(metrics.Kind(kind)) {
				s.Unavailable = append(s.Unavailable, group)
			}
		}
		n := v.annotation
		add("Annotation", field{"type", n.Type}, field{"path", a.Site.private(n.ShownPath())}, field{"description", n.Description}, field{"labels", strings.Join(n.Labels, ", ")})
		for _, f := range metaOf(n.Meta) {
			add("Annotation", field{"meta." + f.Name, f.Text})
		}
		add("Registration", field{"date", v.First.Time.UTC().Format(exactTime)}, field{"author", v.First.Author}, field{"message", v.First.Message}, field{"commit", v.Commit[:12]})
		sides[i] = s
	}
	return sides
}

// Baseline returns the row of the version that holds the last stage, or -1.
func (a *artifact) Baseline() int {
	held := a.Held()
	return slices.IndexFunc(a.Rows, func(v *version) bool { return len(held) > 0 && v.Name == held[0].Version })
}
