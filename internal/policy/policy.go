// Package policy reads .gto-policy.yaml and says whether a version may be in a
// stage. It is given facts and returns verdicts, and does no I/O.
package policy

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/event"
)

// File is the policy's name at the repository's root.
const File = ".gto-policy.yaml"

// Policy is the rules of each stage, and the approvals that override them.
type Policy struct {
	stages    []*rules
	overrides []override
	approved  map[subject][]approval
}

// rules are what one stage asks of a version.
type rules struct {
	stage     string
	line      int
	after     string
	afterLine int
	soak      time.Duration
	branch    string
	limits    []limit
	approval  bool
	meant     string // if set, the name in the policy that the artifact's was probably meant to be; the stage is closed
}

func (r *rules) none() bool { return r.after == "" && r.branch == "" && r.limits == nil && !r.approval }

// The kinds of limit on a metric.
const (
	atLeast  = "min"
	atMost   = "max"
	mostDrop = "max-drop"
	mostRise = "max-rise"
)

type limit struct {
	metric, kind string
	bound        float64
}

// override replaces stages' rules for the artifacts that match a pattern.
type override struct {
	pattern string
	line    int
	stages  []*rules
}

// subject is what an approval is for.
type subject struct{ artifact, version, stage string }

type approval struct {
	commit string
	line   int
}

// match is path.Match for names, in which '/' is no separator: a pattern that
// stopped there would leave some of the artifacts that it seems to cover ungated.
func match(pattern, name string) (bool, error) {
	return path.Match(strings.ReplaceAll(strings.ReplaceAll(pattern, "/", "\x00"), "[!", "[^"), strings.ReplaceAll(name, "/", "\x00"))
}

func (o override) covers(artifact string) bool {
	artifact = event.Canonical(artifact)
	matched, _ := match(o.pattern, artifact) // Parse has checked the pattern.
	return matched || o.pattern == artifact
}

// rulesOf returns the rules of each of an artifact's stages.
func (p *Policy) rulesOf(artifact string) []*rules {
	var all []*rules
	seen := map[string]bool{}
	add := func(stages []*rules) {
		for _, r := range stages {
			if !seen[r.stage] {
				seen[r.stage], all = true, append(all, r)
			}
		}
	}
	for _, o := range p.overrides {
		if o.covers(artifact) {
			add(o.stages)
		}
	}
	// A workflow's == takes "Churn" for "churn", so the one must not get round the other's rules.
	for _, o := range p.overrides {
		if folded := (override{pattern: strings.ToLower(o.pattern)}); strings.Contains(o.pattern, "[") || !folded.covers(strings.ToLower(artifact)) {
			continue
		}
		for _, r := range o.stages {
			if !r.none() {
				add([]*rules{{stage: r.stage, line: o.line, meant: o.pattern}})
			}
		}
	}
	add(p.stages)
	return all
}

// Stages returns the stages that have rules for an artifact.
func (p *Policy) Stages(artifact string) (stages []string) {
	for _, r := range p.rulesOf(artifact) {
		stages = append(stages, r.stage)
	}
	return stages
}

// find returns the rules for a stage, or nil. GitHub's expressions ignore
// case, so a workflow would deploy "Prod" as "prod": it gets the same rules.
func find(all []*rules, stage string) *rules {
	at := slices.IndexFunc(all, func(r *rules) bool { return strings.EqualFold(r.stage, stage) })
	if at < 0 {
		return nil
	}
	return all[at]
}

// checkOrder refuses a circle of `after`, which no version could ever enter.
func checkOrder(all []*rules) error {
	sound := map[*rules]bool{}
	for _, start := range all {
		var chain []*rules
		for r := find(all, start.stage); r != nil && !sound[r]; r = find(all, r.after) {
			if at := slices.Index(chain, r); at >= 0 {
				var names []string
				for _, link := range append(chain[at:], r) {
					names = append(names, link.stage)
				}
				return fmt.Errorf("%s: line %d: `after` goes in a circle (%s); remove one of them", File, r.afterLine, strings.Join(names, " after "))
			}
			chain = append(chain, r)
		}
		for _, r := range chain {
			sound[r] = true
		}
	}
	return nil
}
