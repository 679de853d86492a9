package registry

import (
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Tenure is a time during which one assignment held its stage.
type Tenure struct {
	Assignment *event.Event
	// From is the assignment itself, or the event that made the stage fall back to it.
	From *event.Event
	// Until is the event that ended it, or nil if it lasts.
	Until *event.Event
}

// Tenures returns who held a stage when, oldest first. A version that is
// assigned again while it holds the stage starts a new tenure.
func (a *Artifact) Tenures(stage string) []Tenure {
	var tenures []Tenure
	var assignments []*event.Event
	var holder *event.Event
	inForce, deregistered := map[string]*event.Event{}, map[string]bool{}
	for _, e := range a.Events {
		switch {
		case e.Kind.OfVersion():
			deregistered[e.Version] = e.Kind == event.Deregistration
		case e.Kind == event.Assignment && e.Stage == stage:
			inForce[e.Version], assignments = e, append(assignments, e)
		case e.Kind == event.Unassignment && e.Stage == stage:
			delete(inForce, e.Version)
		}
		// A cancelled or repeated assignment never comes back, while a deregistered version may.
		for last := len(assignments) - 1; last >= 0 && inForce[assignments[last].Version] != assignments[last]; last-- {
			assignments = assignments[:last]
		}
		var next *event.Event
		for _, candidate := range slices.Backward(assignments) {
			if e.Kind != event.Deprecation && inForce[candidate.Version] == candidate && !deregistered[candidate.Version] {
				next = candidate
				break
			}
		}
		if next == holder {
			continue
		}
		if holder != nil {
			tenures[len(tenures)-1].Until = e
		}
		if holder = next; holder != nil {
			tenures = append(tenures, Tenure{Assignment: holder, From: e})
		}
	}
	return tenures
}
