// Package registry derives artifacts, versions and stages from events, and
// plans the tags that a change needs. It does no I/O.
package registry

import (
	"fmt"
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Registry is the state that a set of tags describes.
type Registry struct {
	artifacts map[string]*Artifact
	misses    []event.NearMiss
	clone     *Registry // for a remote's registry, the tags that only the writer's clone has
}

// New builds the registry. The order of events does not matter. It takes the
// events over, and sets the Version of each stage event.
func New(events []*event.Event, misses []event.NearMiss) *Registry {
	grouped := map[string][]*event.Event{}
	for _, e := range events {
		grouped[e.Artifact] = append(grouped[e.Artifact], e)
	}
	r := &Registry{artifacts: make(map[string]*Artifact, len(grouped)), misses: misses}
	for name, own := range grouped {
		slices.SortFunc(own, event.Compare)
		r.artifacts[name] = newArtifact(name, own)
	}
	return r
}

// Reserve tells a remote's registry of the tags that only the writer's clone
// has. They decide nothing, but no plan gives their names another meaning.
func (r *Registry) Reserve(clone *Registry) { r.clone = clone }

// Artifact returns the artifact that has tags under this name, or else under
// another spelling of it. One with no tags is empty, never nil.
func (r *Registry) Artifact(name string) *Artifact {
	if a := r.artifacts[name]; a != nil {
		return a
	}
	for _, spelling := range event.Spellings(name) {
		if a := r.artifacts[spelling]; a != nil {
			return a
		}
	}
	return newArtifact(event.Canonical(name), nil)
}

// Artifacts returns all artifacts, sorted by name.
func (r *Registry) Artifacts() []*Artifact {
	all := make([]*Artifact, 0, len(r.artifacts))
	for _, name := range slices.Sorted(maps.Keys(r.artifacts)) {
		all = append(all, r.artifacts[name])
	}
	return all
}

// Discover notes that an artifact is annotated at a commit. Where it has no
// version there, the commit becomes an unregistered one.
func (r *Registry) Discover(name, commit string) {
	a := r.Artifact(name)
	r.artifacts[a.Name] = a
	if a.VersionAt(commit) == nil {
		v := a.addVersion(commit, commit)
		a.byCommit[commit] = []*Version{v}
		at, _ := slices.BinarySearchFunc(a.Versions, v, highestFirst)
		a.Versions = slices.Insert(a.Versions, at, v)
	}
}

// History returns all events, oldest first.
func (r *Registry) History() []*event.Event {
	var all []*event.Event
	for _, a := range r.artifacts {
		all = append(all, a.Events...)
	}
	slices.SortFunc(all, event.Compare)
	return all
}

// Stages returns the sorted names of the stages that some version is in.
func (r *Registry) Stages() []string {
	used := map[string]bool{}
	for _, a := range r.artifacts {
		for stage := range a.claims {
			used[stage] = true
		}
	}
	return slices.Sorted(maps.Keys(used))
}

// Event returns what a tag did, or nil if it is no event.
func (r *Registry) Event(tag string) *event.Event {
	n, ok := event.Parse(tag)
	if !ok {
		return nil
	}
	return r.Artifact(n.Artifact).event(tag)
}

// NearMisses returns the tags that resemble events but are none.
func (r *Registry) NearMisses() []event.NearMiss { return r.misses }

// NearMiss says what is wrong with a tag, if it is a near miss.
func (r *Registry) NearMiss(tag string) (event.NearMiss, bool) {
	for _, m := range r.misses {
		if m.Tag == tag {
			return m, true
		}
	}
	return event.NearMiss{}, false
}

// UnknownError says that an artifact does not exist.
type UnknownError struct{ Name string }

func (e *UnknownError) Error() string { return fmt.Sprintf("no artifact %q", e.Name) }
