package registry

import (
	"maps"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Claim is the history of one version in one stage.
type Claim struct {
	Stage   string
	Version *Version
	Events  []*event.Event // oldest first
}

// Last returns the claim's newest event.
func (c *Claim) Last() *event.Event { return c.Events[len(c.Events)-1] }

// Assigned reports whether the claim has not been cancelled.
func (c *Claim) Assigned() bool { return c.Last().Kind == event.Assignment }

func oldestFirst(a, b *Claim) int { return event.Compare(a.Last(), b.Last()) }
func newestFirst(a, b *Claim) int { return oldestFirst(b, a) }

// Claim returns the version's history in a stage, or nil.
func (v *Version) Claim(stage string) *Claim {
	for _, c := range v.Claims {
		if c.Stage == stage {
			return c
		}
	}
	return nil
}

// addClaims gives each stage event its version, making one from the commit's hash where there is none.
func (a *Artifact) addClaims() {
	for _, e := range a.Events {
		if !e.Kind.OfStage() {
			continue
		}
		v := a.VersionAt(e.Commit)
		if v == nil {
			v = a.addVersion(e.Commit, e.Commit)
			a.Versions = append(a.Versions, v)
			a.byCommit[e.Commit] = []*Version{v}
		}
		e.Version = v.Name
		c := v.Claim(e.Stage)
		if c == nil {
			c = &Claim{Stage: e.Stage, Version: v}
			v.Claims = append(v.Claims, c)
		}
		c.Events = append(c.Events, e)
	}
	a.claims = map[string][]*Claim{}
	for _, c := range a.Claims(Selection{PerVersion: All, PerStage: All}) {
		a.claims[c.Stage] = append(a.claims[c.Stage], c)
	}
}

// Holder returns the claim that holds a stage now, or nil.
func (a *Artifact) Holder(stage string) *Claim {
	if a.Deprecated() || len(a.claims[stage]) == 0 {
		return nil
	}
	return a.claims[stage][0]
}

// Holders returns the claim of each stage that is held, sorted by stage.
func (a *Artifact) Holders() []*Claim {
	var held []*Claim
	for _, stage := range slices.Sorted(maps.Keys(a.claims)) {
		if c := a.Holder(stage); c != nil {
			held = append(held, c)
		}
	}
	return held
}

// All lifts a Selection's limit.
const All = -1

// Selection says which of the claims in force to show.
type Selection struct {
	RegisteredOnly bool
	PerVersion     int  // keep each version's last N stages
	PerStage       int  // then each stage's first N versions
	BySemVer       bool // order by version, not by the time of assignment
}

// Held selects the one version that holds each stage.
func Held() Selection { return Selection{PerVersion: All, PerStage: 1} }

// Claims returns the selected claims, first in rank first. It disregards
// deprecation, so that a deprecated artifact can be shown as it was.
func (a *Artifact) Claims(s Selection) []*Claim {
	var all []*Claim
	for _, v := range a.Versions {
		if !v.Active() || s.RegisteredOnly && !v.Named() {
			continue
		}
		start := len(all)
		for _, c := range v.Claims {
			if c.Assigned() {
				all = append(all, c)
			}
		}
		slices.SortFunc(all[start:], oldestFirst)
		if extra := len(all) - start - s.PerVersion; s.PerVersion != All && extra > 0 {
			all = slices.Delete(all, start, start+extra)
		}
	}
	if !s.BySemVer {
		slices.SortFunc(all, newestFirst)
	}
	if s.PerStage == All {
		return all
	}
	seen := map[string]int{}
	return slices.DeleteFunc(all, func(c *Claim) bool {
		seen[c.Stage]++
		return seen[c.Stage] > s.PerStage
	})
}

// Fallbacks returns the assignments that are in force behind a stage's holder, the newest first.
func (a *Artifact) Fallbacks(stage string) (earlier []*event.Event) {
	for i, c := range a.claims[stage] {
		if i > 0 {
			earlier = append(earlier, c.Last())
		}
	}
	return earlier
}
