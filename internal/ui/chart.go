package ui

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/report"
)

const (
	mostCharts = 200
	// mostPoints is for all of a page's charts together. With more, they leave out the oldest versions.
	mostPoints = 20_000
	// mostDots is the number of versions up to which each gets a dot.
	mostDots = 40
)

// chart is one metric across versions. Places are percentages, from the left and from the top.
type chart struct {
	Name, Last  string // the metric, and its value in the highest version that has it
	First, High string // the versions at the two ends
	Line        string
	Dots        []dot
	Ticks       []tick
}

// Wide reports whether the ticks' labels need more than the usual margin.
func (c chart) Wide() bool {
	return slices.ContainsFunc(c.Ticks, func(t tick) bool { return len(t.Text) > 7 })
}

// end names a version below the axis, where two must fit side by side.
func end(v *version) string {
	name := report.Short(v.Name)
	if len(name) > 18 {
		return name[:9] + "…" + name[len(name)-8:]
	}
	return name
}

type dot struct {
	X, Y           string
	Version, Value string
	Stages         []stage
}

type tick struct{ Y, Text string }

// Charts returns one for each metric that is a number, over the versions that are registered or hold a stage.
func (a *artifact) Charts() (charts []chart) {
	rows := slices.DeleteFunc(slices.Clone(a.Rows), func(v *version) bool { return v.Stages == nil && (!v.Named() || !v.Active()) })
	// The commits with no version come last, and have no number to go by: each moves up to the first row that is older.
	for i, v := range rows {
		if v.Named() {
			continue
		}
		if at := slices.IndexFunc(rows[:i], func(o *version) bool { return o.First.Time.Before(v.First.Time) }); at >= 0 {
			copy(rows[at+1:i+1], rows[at:i])
			rows[at] = v
		}
	}
	rows = rows[:min(len(rows), mostPoints/min(max(len(a.MetricNames), 1), mostCharts))]
	slices.Reverse(rows)
	for _, name := range a.MetricNames {
		if c, ok := draw(name, rows); ok && len(charts) < mostCharts {
			charts = append(charts, c)
		}
	}
	return charts
}

func draw(name string, rows []*version) (chart, bool) {
	var at []int
	var numbers []float64
	for i, v := range rows {
		if x, ok := v.Metric(name).Float(); ok && math.Abs(x) < 1e300 {
			at, numbers = append(at, i), append(numbers, x)
		}
	}
	if len(numbers) == 0 {
		return chart{}, false
	}
	c := chart{Name: name, First: end(rows[0]), High: end(rows[len(rows)-1]), Last: rows[at[len(at)-1]].Metric(name).Short()}
	low, step, steps := scale(slices.Min(numbers), slices.Max(numbers))
	percent := func(share float64) string { return strconv.FormatFloat(100*share, 'f', 2, 64) }
	for i := range steps + 1 {
		c.Ticks = append(c.Ticks, tick{percent(1 - float64(i)/float64(steps)), label(low+float64(i)*step, step)})
	}
	var line strings.Builder
	for n, i := range at {
		d := dot{percent((float64(i) + 0.5) / float64(len(rows))), percent(1 - (numbers[n]-low)/step/float64(steps)), report.Short(rows[i].Name), rows[i].Metric(name).Short(), rows[i].Stages}
		if fmt.Fprintf(&line, "%s,%s ", d.X, d.Y); len(at) <= mostDots || d.Stages != nil {
			c.Dots = append(c.Dots, d)
		}
	}
	c.Line = line.String()
	return c, true
}

// scale returns a few round steps that cover a range.
func scale(least, most float64) (low, step float64, steps int) {
	span := most - least
	if size := max(math.Abs(least), math.Abs(most)); span <= size*1e-9 || span < 1e-290 {
		if span = size / 5; span < 1e-290 {
			span = 2
		}
		least, most = least-span/2, most+span/2
	}
	power := math.Pow(10, math.Floor(math.Log10(span/3)))
	for _, round := range []float64{1, 2, 5, 10} {
		if step = round * power; step >= span/3.5 {
			break
		}
	}
	low = math.Floor(least/step) * step
	return low, step, max(int(math.Ceil((most-low)/step-1e-9)), 1)
}

// label writes a tick with the digits that tell it from the next.
func label(x, step float64) string {
	places := int(-math.Floor(math.Log10(step) + 1e-9))
	switch {
	case math.Abs(x) < step/2:
		return "0"
	case places > 5 || math.Abs(x) >= 1e6:
		return strconv.FormatFloat(x, 'g', max(int(math.Floor(math.Log10(math.Abs(x))))+places+1, 1), 64)
	}
	return strconv.FormatFloat(x, 'f', max(places, 0), 64)
}
