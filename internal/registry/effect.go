package registry

import (
	"fmt"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// After returns the artifact as a plan would leave it.
func (a *Artifact) After(plan Plan) *Artifact {
	gone := map[string]bool{}
	for _, e := range plan.Delete {
		gone[e.Tag] = true
	}
	events := slices.DeleteFunc(slices.Concat(a.Events, plan.Send, plan.Create), func(e *event.Event) bool { return gone[e.Tag] })
	slices.SortFunc(events, event.Compare)
	return a.replay(events)
}

// SideEffects describes what a plan changes that none of its tags names.
func (a *Artifact) SideEffects(plan Plan) (effects []string) {
	after := a.After(plan)
	for _, e := range plan.Create {
		if e.Kind == event.Assignment {
			effects = append(effects, after.stageTwins(e.Stage)...)
		}
	}
	switch {
	case a.Deprecated() && after.Known() && !after.Deprecated():
		effects = append(effects, fmt.Sprintf("%q was deprecated, and this revives it; to end it again, run: gto deprecate %[1]s", a.Name))
	case !a.Deprecated() && after.Deprecated() && len(plan.Create) == 0:
		effects = append(effects, fmt.Sprintf("without these tags, %q is deprecated again", a.Name))
	}
	return append(effects, a.moves(plan, after)...)
}

// moves describes the changes of holder that none of a plan's tags names.
func (a *Artifact) moves(plan Plan, after *Artifact) (effects []string) {
	asked := map[string]event.Kind{}
	for _, e := range plan.Create {
		asked[e.Stage] = e.Kind
	}
	for _, stage := range after.stagesWith(a) {
		was, now := a.Holder(stage), after.Holder(stage)
		switch {
		case now == nil && was != nil && asked[stage] != event.Unassignment:
			effects = append(effects, fmt.Sprintf("%s leaves stage %q, which is then empty", was.Version.Name, stage))
		case now == nil || asked[stage] == event.Assignment && now.Last().Tag == after.Newest().Tag:
		case was == nil:
			effects = append(effects, fmt.Sprintf("stage %q, which was empty, goes back to %s", stage, now.Version.Name))
		case was.Version.Name != now.Version.Name:
			effects = append(effects, fmt.Sprintf("stage %q goes from %s to %s", stage, was.Version.Name, now.Version.Name))
		}
	}
	return effects
}

// stagesWith returns the sorted stages that a version is in, here or in another state of the artifact.
func (a *Artifact) stagesWith(other *Artifact) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(a.claims)), maps.Keys(other.claims)))))
}

// Stages returns the sorted stages that the artifact's tags name, whether held or not.
func (a *Artifact) Stages() []string { return stagesOf(a.Events) }

func stagesOf(events []*event.Event) []string {
	named := map[string]bool{}
	for _, e := range events {
		named[e.Stage] = true
	}
	delete(named, "")
	return slices.Sorted(maps.Keys(named))
}

// Touched returns the stages whose holder an event may have changed.
func (a *Artifact) Touched(e *event.Event) []string {
	earlier := a.Events[:slices.Index(a.Events, e)]
	switch {
	case e.Kind == event.Deprecation || len(earlier) > 0 && earlier[len(earlier)-1].Kind == event.Deprecation:
		return a.Stages()
	case e.Kind.OfStage():
		return []string{e.Stage}
	}
	// A tag may be pushed after others that are dated later. Only a first registration cannot overturn those.
	v, related := a.Version(e.Version), a.Events
	if len(v.Events) == 1 && e.Kind == event.Registration {
		related = earlier
	}
	return stagesOf(slices.DeleteFunc(slices.Clone(related), func(o *event.Event) bool { return o.Commit != v.Commit && o.Version != e.Version }))
}
