package registry

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/suggest"
)

// Artifact is everything the tags say about one name.
type Artifact struct {
	Name     string
	Events   []*event.Event // oldest first
	Versions []*Version     // highest first, then the unregistered ones

	byName   map[string]*Version
	byCommit map[string][]*Version // highest first
	claims   map[string][]*Claim   // per stage, those in force, newest first
}

// Version is a registered version, or a commit that stands in for one.
type Version struct {
	Name   string         // vX.Y.Z, or the commit's hash
	Commit string         // that of its newest registration
	Events []*event.Event // registrations and deregistrations, oldest first
	Claims []*Claim       // one for each stage that it was ever given or denied

	semver *semver.Version // nil for a hash
}

// Named reports whether the version is vX.Y.Z rather than a hash.
func (v *Version) Named() bool { return v.semver != nil }

// Active reports whether the version has not been deregistered.
func (v *Version) Active() bool {
	return len(v.Events) == 0 || v.Events[len(v.Events)-1].Kind == event.Registration
}

// Prerelease reports whether the version has a pre-release part.
func (v *Version) Prerelease() bool { return v.Named() && v.semver.Prerelease() != "" }

// Registration returns the newest registration, or nil.
func (v *Version) Registration() *event.Event {
	for _, e := range slices.Backward(v.Events) {
		if e.Kind == event.Registration {
			return e
		}
	}
	return nil
}

// AllEvents returns the version's own events and those of its stages, oldest first.
func (v *Version) AllEvents() []*event.Event {
	all := slices.Clone(v.Events)
	for _, c := range v.Claims {
		all = append(all, c.Events...)
	}
	slices.SortFunc(all, event.Compare)
	return all
}

// highestFirst orders versions. Build metadata does not count in SemVer, so
// among equals the later registration is the higher.
func highestFirst(a, b *Version) int {
	switch {
	case a.Named() && b.Named():
		if c := b.semver.Compare(a.semver); c != 0 {
			return c
		}
		return event.Compare(b.Events[0], a.Events[0])
	case a.Named():
		return -1
	case b.Named():
		return 1
	}
	return strings.Compare(b.Name, a.Name)
}

// newArtifact takes one artifact's events, oldest first.
func newArtifact(name string, events []*event.Event) *Artifact {
	a := &Artifact{Name: name, Events: events, byName: map[string]*Version{}, byCommit: map[string][]*Version{}}
	for _, e := range events {
		if !e.Kind.OfVersion() {
			continue
		}
		v := a.byName[e.Version]
		if v == nil {
			v = a.addVersion(e.Version, e.Commit)
			a.Versions = append(a.Versions, v)
		}
		v.Events = append(v.Events, e)
		if e.Kind == event.Registration {
			v.Commit = e.Commit
		}
	}
	slices.SortFunc(a.Versions, highestFirst)
	for _, v := range a.Versions {
		for _, e := range v.Events {
			if (e.Kind == event.Registration || e.Commit == v.Commit) && !slices.Contains(a.byCommit[e.Commit], v) {
				a.byCommit[e.Commit] = append(a.byCommit[e.Commit], v)
			}
		}
	}
	named := len(a.Versions)
	a.addClaims()
	slices.SortFunc(a.Versions[named:], highestFirst)
	return a
}

func (a *Artifact) addVersion(name, commit string) *Version {
	v := &Version{Name: name, Commit: commit, semver: event.ParseVersion(name)}
	a.byName[name] = v
	return v
}

// replay builds the artifact that some of its events, oldest first, would give.
func (a *Artifact) replay(events []*event.Event) *Artifact {
	copies := make([]*event.Event, len(events))
	for i, e := range events {
		copies[i] = new(*e)
	}
	return newArtifact(a.Name, copies)
}

// Known reports whether the artifact has a tag or was discovered.
func (a *Artifact) Known() bool { return len(a.Events) > 0 || len(a.Versions) > 0 }

// Newest returns the artifact's newest event, or nil.
func (a *Artifact) Newest() *event.Event {
	if len(a.Events) == 0 {
		return nil
	}
	return a.Events[len(a.Events)-1]
}

// Deprecated reports whether the artifact's newest tag is a deprecation.
func (a *Artifact) Deprecated() bool {
	e := a.Newest()
	return e != nil && e.Kind == event.Deprecation
}

// event returns what a tag did, in whichever spelling of the artifact's name it is given, or nil.
func (a *Artifact) event(tag string) *event.Event {
	tag = event.InTag(a.Name) + tag[strings.IndexAny(tag, "@#"):]
	if i := slices.IndexFunc(a.Events, func(e *event.Event) bool { return e.Tag == tag }); i >= 0 {
		return a.Events[i]
	}
	return nil
}

// Version returns the version with this name, or nil. A hash may be cut short.
func (a *Artifact) Version(name string) *Version {
	found := a.byName[name]
	if found != nil || !event.IsHash(name) {
		return found
	}
	for _, v := range a.Versions {
		if strings.HasPrefix(v.Name, name) {
			if found != nil {
				return nil
			}
			found = v
		}
	}
	return found
}

// Require is Version with an error that suggests another.
func (a *Artifact) Require(name string) (*Version, error) {
	if v := a.Version(name); v != nil {
		return v, nil
	}
	if !a.Known() {
		return nil, &UnknownError{Name: a.Name}
	}
	if err := event.CheckVersion(name); err != nil {
		return nil, err
	}
	hint := cmp.Or(suggest.Hint(name, versionNames(a.Versions)), "; list them with: gto show "+a.Name)
	return nil, fmt.Errorf("version %q of %q is not registered%s", name, a.Name, hint)
}

// VersionAt returns the version that a stage tag on the commit belongs to:
// the highest active one there, else the highest, else nil.
func (a *Artifact) VersionAt(commit string) *Version {
	there := a.byCommit[commit]
	if i := slices.IndexFunc(there, (*Version).Active); i >= 0 {
		return there[i]
	}
	if len(there) > 0 {
		return there[0]
	}
	return nil
}

// Highest returns the highest active registered version, deprecation aside.
func (a *Artifact) Highest() *Version {
	for _, v := range a.Versions {
		if v.Named() && v.Active() {
			return v
		}
	}
	return nil
}

// Latest returns NAME@latest, or nil if there is none or the artifact is deprecated.
func (a *Artifact) Latest() *Version {
	if a.Deprecated() {
		return nil
	}
	return a.Highest()
}

// Select returns the event that fills the place a shortcut names: an
// assignment for a stage, else a registration. A bare name means the latest
// version. It returns nil if the place is empty.
func (a *Artifact) Select(s event.Shortcut) (*event.Event, error) {
	switch {
	case !a.Known():
		return nil, &UnknownError{Name: a.Name}
	case s.Tag != "":
		e := a.event(s.Tag)
		if e == nil {
			return nil, fmt.Errorf("there is no tag %q; see: gto history %s", s.Tag, a.Name)
		}
		if !a.Version(e.Version).Active() {
			return nil, fmt.Errorf("version %s of tag %q is deregistered; choose an active one from: gto show %s", e.Version, s.Tag, a.Name)
		}
		return e, nil
	case s.Stage != "":
		if c := a.Holder(s.Stage); c != nil {
			return c.Last(), nil
		}
	case s.Version != "":
		v, err := a.Require(s.Version)
		if err != nil || !v.Active() {
			return nil, err
		}
		if !v.Named() && len(v.Claims) > 0 {
			return v.Claims[0].Events[0], nil
		}
		return v.Registration(), nil
	case a.Latest() != nil:
		return a.Latest().Registration(), nil
	}
	return nil, nil
}

func versionNames(versions []*Version) []string {
	names := make([]string, len(versions))
	for i, v := range versions {
		names[i] = v.Name
	}
	return names
}
