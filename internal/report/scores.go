package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/suggest"
)

// Scores is an artifact's versions with their metrics and params.
type Scores []Score

// Score is one version. A name means the same in all of an artifact's.
type Score struct {
	Version string                   `json:"version"`
	Commit  string                   `json:"commit"`
	Stages  []string                 `json:"stages"` // those that it holds
	Metrics map[string]metrics.Value `json:"metrics"`
	Params  map[string]metrics.Value `json:"params,omitzero"`
	// Unreadable has the files that gave no values.
	Unreadable []string `json:"unreadable"`

	set *metrics.Set
}

// NewScores pairs versions with their values.
func NewScores(a *registry.Artifact, versions []*registry.Version, values []measure.Values, withParams bool) Scores {
	held := map[*registry.Version][]string{}
	for _, c := range a.Holders() {
		held[c.Version] = append(held[c.Version], c.Stage)
	}
	var sets [2][]*metrics.Set
	scores := make(Scores, len(versions))
	for i, v := range versions {
		scores[i] = Score{Version: v.Name, Commit: v.Commit, Stages: append([]string{}, held[v]...), Unreadable: []string{}, set: &values[i][metrics.Metrics]}
		for kind := range sets {
			sets[kind] = append(sets[kind], &values[i][kind])
			for _, f := range values[i][kind].Files {
				if f.Err != nil && !slices.Contains(scores[i].Unreadable, f.Path) {
					scores[i].Unreadable = append(scores[i].Unreadable, f.Path)
				}
			}
		}
	}
	params := metrics.Align(sets[metrics.Params]...)
	for i, aligned := range metrics.Align(sets[metrics.Metrics]...) {
		if scores[i].Metrics = aligned; withParams {
			scores[i].Params = params[i]
		}
	}
	return scores
}

func (s Scores) names() (ofMetrics, ofParams []string) {
	var all [2][]map[string]metrics.Value
	for _, score := range s {
		all[0], all[1] = append(all[0], score.Metrics), append(all[1], score.Params)
	}
	return metrics.Names(all[0]...), metrics.Names(all[1]...)
}

// Sort puts the versions in the order of a metric, highest first unless ascending. Those with no such number come last.
func (s Scores) Sort(metric string, ascending bool) error {
	numbers, known := map[string]float64{}, false
	for _, score := range s {
		value, ok := score.Metrics[metric]
		if !ok && strings.Contains(metric, ":") {
			value, _ = score.set.Find(metric)
		}
		number, ok := value.Float()
		if known = known || value.Exists(); !ok {
			number = math.NaN()
		} else if ascending {
			number = -number
		}
		numbers[score.Version] = number
	}
	if names, _ := s.names(); !known && len(s) > 0 {
		long := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasSuffix(name, ":"+metric) })
		if len(long) > 0 {
			return fmt.Errorf("several files have a metric %q; sort by one of: %s", metric, strings.Join(long, ", "))
		}
		return fmt.Errorf("no version has a metric %q%s", metric, suggest.Hint(metric, names))
	}
	// To cmp, NaN is below all numbers.
	slices.SortStableFunc(s, func(a, b Score) int { return cmp.Compare(numbers[b.Version], numbers[a.Version]) })
	return nil
}

// Table has a row for each version.
func (s Scores) Table() Table {
	ofMetrics, ofParams := s.names()
	t := Table{Head: []string{"version", "stage"}}
	for _, name := range slices.Concat(ofMetrics, ofParams) {
		t.Head = append(t.Head, oneLine(valueName(name)))
	}
	for _, score := range s {
		row := []string{Short(score.Version), strings.Join(score.Stages, ", ")}
		for _, name := range ofMetrics {
			row = append(row, score.Metrics[name].Short())
		}
		for _, name := range ofParams {
			row = append(row, score.Params[name].String())
		}
		t.Rows = append(t.Rows, cells(row))
	}
	return t
}

// WriteJSON prints a list of the versions.
func (s Scores) WriteJSON(out io.Writer) error {
	return writeJSONList(out, len(s), func(i int) any { return s[i] })
}
