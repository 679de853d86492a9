package registry

import (
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Git cannot make a push depend on a tag that it does not change, so two plans
// that exclude each other can both land. These checks take the artifact as a
// plan saw it and as it is once the plan has landed.

// Conflict says why the tags that a plan made cannot stand, or returns nil.
func (a *Artifact) Conflict(plan Plan, now *Artifact) error {
	meant := a.After(plan)
	// Any tag that is dated after a deprecation revives the artifact, which neither writer has meant.
	if len(plan.Create) > 0 && now.event(plan.Create[0].Tag) != nil && !now.Deprecated() {
		for _, other := range now.Events {
			if meant.Deprecated() != (other.Kind == event.Deprecation) && meant.event(other.Tag) == nil {
				return fmt.Errorf("another writer has just made %s", other.Tag)
			}
		}
	}
	for _, e := range slices.Concat(plan.Send, plan.Create) {
		v := meant.Version(e.Version)
		if v == nil || v.Registration() == nil || now.event(e.Tag) == nil {
			continue
		}
		if there := now.Version(e.Version); there == nil || there.Registration() == nil {
			return fmt.Errorf("another writer has just deleted version %s", e.Version)
		} else if e.Kind == event.Assignment && v.Active() && !there.Active() {
			return fmt.Errorf("another writer has just deregistered version %s", e.Version)
		}
		if e.Kind != event.Registration {
			continue
		}
		for _, other := range now.Events {
			if other.Kind == event.Registration && (other.Version == e.Version) != (other.Commit == e.Commit) && meant.event(other.Tag) == nil {
				return fmt.Errorf("another writer has just made %s on commit %.7s", other.Tag, other.Commit)
			}
		}
	}
	return nil
}

// Needed returns those of a plan's deleted tags that must come back, because
// another writer has meanwhile put a tag on their version.
func (a *Artifact) Needed(plan Plan, now *Artifact) []*event.Event {
	known, wanted := map[string]bool{}, map[string]bool{}
	for _, e := range a.Events {
		known[e.Object] = true
	}
	for _, e := range now.Events {
		if known[e.Object] || e.Kind == event.Deprecation {
			continue
		}
		was := a.VersionAt(e.Commit)
		if was != nil && was.Registration() != nil && now.Version(e.Version).Registration() == nil {
			wanted[was.Name] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(plan.Delete), func(e *event.Event) bool { return !wanted[e.Version] || now.event(e.Tag) != nil })
}

// Warnings returns a plan's, with the changes of holder that it made beside other writers' tags in place of those that it foresaw.
func (a *Artifact) Warnings(plan Plan, now *Artifact) []string {
	if len(now.Events) == len(a.Events)+len(plan.Send)+len(plan.Create)-len(plan.Delete) {
		return plan.Warnings
	}
	foreseen := a.moves(plan, a.After(plan))
	others := slices.DeleteFunc(slices.Clone(plan.Warnings), func(w string) bool { return slices.Contains(foreseen, w) })
	return append(others, now.After(Plan{Create: plan.Delete, Delete: slices.Concat(plan.Send, plan.Create)}).moves(plan, now)...)
}
