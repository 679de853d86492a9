package ui

import (
	"fmt"
	"slices"
	"time"

	"github.com/org/gto-action/internal/event"
)

// mostChanges is how far back a timeline goes. The history has the rest.
const mostChanges = 40

// timeline is a table with a column for each moment at which a stage changed hands, so that a short tenure is as easy to read as a long one.
type timeline struct {
	Moments []time.Time
	Lanes   []lane
	Cut     bool
}

type lane struct {
	stage
	Spans []span
}

// span is a tenure, or with no version a time when the stage was empty.
type span struct {
	Version, Length string
	Columns         int
	Lasts           bool
}

// Timeline returns nil if no stage was ever held.
func (a *artifact) Timeline() *timeline {
	var changes []*event.Event
	for _, name := range a.Stages() {
		for _, t := range a.Tenures(name) {
			if changes = append(changes, t.From); t.Until != nil {
				changes = append(changes, t.Until)
			}
		}
	}
	if len(changes) == 0 {
		return nil
	}
	slices.SortFunc(changes, event.Compare)
	changes = slices.Compact(changes)
	t := &timeline{Cut: len(changes) > mostChanges}
	changes = changes[max(len(changes)-mostChanges, 0):]
	for _, e := range changes {
		t.Moments = append(t.Moments, e.Time)
	}
	column := func(e *event.Event) int {
		if e == nil {
			return len(changes)
		}
		return max(slices.Index(changes, e), 0)
	}
	used := a.Stages()
	for _, s := range slices.Backward(a.Site.Stages) {
		if !slices.Contains(used, s.Name) {
			continue
		}
		l, filled := lane{stage: s}, 0
		reach := func(end int, s span) {
			if s.Columns = end - filled; s.Columns > 0 {
				l.Spans, filled = append(l.Spans, s), end
			}
		}
		for _, tenure := range a.Tenures(s.Name) {
			held := span{Version: tenure.Assignment.Version, Lasts: tenure.Until == nil, Length: "now"}
			if !held.Lasts {
				held.Length = length(tenure.Until.Time.Sub(tenure.From.Time))
			}
			reach(column(tenure.From), span{})
			reach(column(tenure.Until), held)
		}
		reach(len(changes), span{})
		t.Lanes = append(t.Lanes, l)
	}
	return t
}

func length(d time.Duration) string {
	switch {
	case d >= 48*time.Hour:
		return fmt.Sprintf("%.0f days", d.Hours()/24)
	case d >= time.Hour:
		return fmt.Sprintf("%.0f h", d.Hours())
	case d >= time.Minute:
		return fmt.Sprintf("%.0f min", d.Minutes())
	}
	return fmt.Sprintf("%.0f s", d.Seconds())
}
