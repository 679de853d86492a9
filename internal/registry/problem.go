package registry

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/event"
)

// ambiguities describes, each with its fix, what makes the version on a commit doubtful.
func (a *Artifact) ambiguities(commit string) []string {
	var found, tags []string
	for _, v := range a.byCommit[commit] {
		if v.Named() && v.Active() {
			tags = append(tags, v.Registration().Tag)
		}
		if v.Commit != commit && v.Active() {
			found = append(found, fmt.Sprintf(
				"version %s of %q is registered on commit %.7s and again on %.7s, and means the second; delete one of the tags and register that commit under a new version",
				v.Name, a.Name, commit, v.Commit))
		}
	}
	if len(tags) > 1 {
		found = append(found, fmt.Sprintf(
			"commit %.7s has several versions (%s), and its stages go to the highest, %s; deregister the others with: gto deprecate %s VERSION",
			commit, strings.Join(tags, ", "), a.VersionAt(commit).Name, a.Name))
	}
	return found
}

// Doubts describes what may make an event, or the answer that it is part of, another than people meant.
func (a *Artifact) Doubts(e *event.Event, now time.Time) []string {
	found := a.FromTheFuture(now)
	if e.Kind.OfStage() || e.Kind == event.Registration {
		found = append(found, a.ambiguities(e.Commit)...)
	}
	if !e.Kind.OfStage() {
		return found
	}
	// Only the tag that was numbered last can have been meant to decide the stage.
	counted := slices.DeleteFunc(slices.Clone(a.Events), func(o *event.Event) bool { return o.Stage != e.Stage || o.Counter == event.NoCounter })
	if len(counted) > 0 {
		highest := slices.MaxFunc(counted, func(x, y *event.Event) int { return cmp.Compare(x.Counter, y.Counter) })
		if newest := counted[len(counted)-1]; newest.Counter < highest.Counter {
			found = append(found, disorder(highest, newest))
		}
	}
	return append(found, a.stageTwins(e.Stage)...)
}

// FarAhead is how far past the clock a tag's date must be to count as a fault, not as a burst of writes.
const FarAhead = 10 * time.Second

// FromTheFuture describes the artifact's first tag whose date is far ahead, if there is one.
func (a *Artifact) FromTheFuture(now time.Time) []string {
	i := slices.IndexFunc(a.Events, func(e *event.Event) bool { return e.Time.Sub(now) > FarAhead })
	if i < 0 {
		return nil
	}
	return []string{fmt.Sprintf(
		"tag %q is dated in the future (%s), so it outranks the tags that Git or Python GTO make until then; check the clocks, and meanwhile write only with this gto, which dates its tags after it",
		a.Events[i].Tag, a.Events[i].Time.UTC().Format(time.RFC3339))}
}

func disorder(higher, later *event.Event) string {
	return fmt.Sprintf(
		"tag %q has a higher counter than %q but an earlier date, and the date decides; check the clocks of the machines that made them, and if the first should count, make it again with gto and --force",
		higher.Tag, later.Tag)
}

// Twins describes each of the names that differs from name only in case. what says what they name.
func Twins(what, name string, names []string) (found []string) {
	for _, other := range names {
		if other != name && strings.EqualFold(other, name) {
			found = append(found, fmt.Sprintf(
				"%s %q and %q differ only in case, and a workflow's == takes one for the other; keep to one, and retire the other with gto deprecate",
				what, min(name, other), max(name, other)))
		}
	}
	return found
}

func (a *Artifact) stageTwins(stage string) []string {
	return Twins(fmt.Sprintf("in %q, the stages", a.Name), stage, slices.Sorted(maps.Keys(a.claims)))
}

// NameProblems describes the other artifacts in use that can be mistaken for this one.
func (r *Registry) NameProblems(a *Artifact) []string {
	var others, found []string
	for name, other := range r.artifacts {
		if strings.EqualFold(name, a.Name) && !other.Deprecated() && !a.Deprecated() {
			others = append(others, name)
		}
	}
	for _, name := range event.Spellings(a.Name) {
		if other := r.artifacts[name]; other != nil && other != a && !other.Deprecated() && !a.Deprecated() {
			found = append(found, fmt.Sprintf(
				"%q and %q have the same annotation, but each has tags of its own, and only those count for it; keep to one, and retire the other with gto deprecate",
				min(name, a.Name), max(name, a.Name)))
		}
	}
	slices.Sort(others)
	return append(found, Twins("the artifacts", a.Name, others)...)
}

// StageProblems describes the tags from the future and the stages that can be mistaken for each other.
func (a *Artifact) StageProblems(now time.Time) []string {
	found := a.FromTheFuture(now)
	for _, c := range a.Holders() {
		found = append(found, a.stageTwins(c.Stage)...)
	}
	return found
}

// Problems describes, each with its fix, all that is doubtful in the artifact's tags.
func (a *Artifact) Problems(now time.Time) []string {
	found := a.StageProblems(now)
	for _, commit := range slices.Sorted(maps.Keys(a.byCommit)) {
		found = append(found, a.ambiguities(commit)...)
	}
	var last *event.Event
	for _, e := range a.Events {
		if e.Counter == event.NoCounter {
			continue
		}
		if last != nil && last.Counter > e.Counter {
			found = append(found, disorder(last, e))
		}
		last = e
	}
	return found
}
