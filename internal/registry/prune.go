package registry

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Prune plans deleting the tags of every version below the keep highest
// active ones, except those that the registry still needs.
func (r *Registry) Prune(name string, keep int) (Plan, error) {
	p := r.planner(Request{Artifact: name})
	a := p.artifact
	if !a.Known() {
		return Plan{}, &UnknownError{Name: name}
	}
	spared, doomed := a.indispensable(), map[string]bool{}
	for _, v := range a.Versions {
		switch {
		case !v.Named():
		case keep > 0:
			if v.Active() {
				keep--
			}
		case spared[v.Name] != "":
			p.warn("keeping %s: %s", v.Name, spared[v.Name])
		default:
			doomed[v.Name] = true
		}
	}
	deletions := func() []*event.Event {
		return slices.DeleteFunc(slices.Clone(a.Events), func(e *event.Event) bool { return !doomed[e.Version] })
	}
	if newest := a.Newest(); !a.Deprecated() && a.After(Plan{Delete: deletions()}).Deprecated() {
		delete(doomed, newest.Version)
		p.warn("keeping %s: without its tag %s the artifact would be deprecated again", newest.Version, newest.Tag)
	}
	return p.remove(deletions())
}

// indispensable returns the versions that prune must leave, each with the reason.
func (a *Artifact) indispensable() map[string]string {
	reasons := map[string]string{}
	if last := slices.MaxFunc(a.Events, func(x, y *event.Event) int { return cmp.Compare(x.Counter, y.Counter) }); last.Counter != event.NoCounter {
		reasons[last.Version] = fmt.Sprintf("its tag %s has the highest counter, which a new tag would take again", last.Tag)
	}
	for _, v := range a.Versions {
		if v.Named() {
			reasons[v.Name] = "new versions are numbered after it"
		}
		if v.Active() {
			break
		}
	}
	stages := slices.Sorted(maps.Keys(a.claims))
	for _, stage := range stages {
		if claims := a.claims[stage]; len(claims) > 1 {
			reasons[claims[1].Version.Name] = "a rollback of stage " + stage + " would go to it"
		}
	}
	for _, stage := range stages {
		reasons[a.claims[stage][0].Version.Name] = "it holds stage " + stage
	}
	return reasons
}

// Admit reports whether a registration from another repository is new here.
// It fails if its version or its commit already means something else.
func (r *Registry) Admit(e *event.Event) (fresh bool, err error) {
	a := r.Artifact(e.Artifact)
	if a.Known() && a.Name != e.Artifact {
		return false, fmt.Errorf("the artifact's tags are named %q there, and one named %q would split it in two; register the version there instead", a.Name, e.Artifact)
	}
	if v := a.Version(e.Version); v != nil {
		switch {
		case v.Commit != e.Commit:
			return false, fmt.Errorf("%s@%s is commit %.7s there and %.7s here; register this one under another version", a.Name, v.Name, v.Commit, e.Commit)
		case !v.Active():
			return false, fmt.Errorf("%s@%s was deregistered there; register it again in that repository, or copy another version", a.Name, v.Name)
		}
		return false, nil
	}
	if v := a.VersionAt(e.Commit); v != nil && v.Named() {
		return false, fmt.Errorf("commit %.7s is already %s@%s there; use that version", e.Commit, a.Name, v.Name)
	}
	if m, taken := r.NearMiss(e.Tag); taken {
		return false, fmt.Errorf("the name is taken there: %s", m)
	}
	return true, nil
}
