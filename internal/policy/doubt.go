package policy

import (
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/suggest"
)

// A policy cannot tell a mistyped name from one that is not in use yet, and the
// mistake would leave a stage open. These functions describe the names that look like one.

func doubt(line int, what, name, meant string) string {
	return fmt.Sprintf("%s: line %d: no %s is called %q, so these rules do not apply to %q; correct the name if they should", File, line, what, name, meant)
}

// ArtifactDoubts takes the artifacts that exist.
func (p *Policy) ArtifactDoubts(artifacts []string) (doubts []string) {
	const shortest = 4 // Any two shorter names are near each other.
	unmentioned := slices.DeleteFunc(slices.Clone(artifacts), func(name string) bool {
		return slices.ContainsFunc(p.overrides, func(o override) bool { return o.pattern == name })
	})
	for _, o := range p.overrides {
		if len(o.pattern) < shortest || slices.ContainsFunc(artifacts, o.covers) {
			continue
		}
		if meant := suggest.Closest(o.pattern, unmentioned); meant != "" {
			doubts = append(doubts, doubt(o.line, "artifact", o.pattern, meant))
		}
	}
	return doubts
}

// StageDoubts takes the stages in use, and those that the settings allow, if they list any.
func (p *Policy) StageDoubts(used, allowed []string) (doubts []string) {
	all, known := slices.Clone(p.stages), slices.Concat(used, allowed)
	for _, o := range p.overrides {
		all = append(all, o.stages...)
	}
	unmentioned := slices.DeleteFunc(slices.Clone(known), func(stage string) bool {
		return find(all, stage) != nil || slices.ContainsFunc(all, func(r *rules) bool { return r.after == stage })
	})
	for _, r := range all {
		switch meant := suggest.Closest(r.stage, unmentioned); {
		case slices.Contains(known, r.stage):
		case meant != "":
			doubts = append(doubts, doubt(r.line, "stage", r.stage, meant))
		case len(allowed) > 0:
			doubts = append(doubts, fmt.Sprintf("%s: line %d: the settings allow no stage %q, so these rules never apply%s", File, r.line, r.stage, suggest.Hint(r.stage, allowed)))
		}
	}
	return doubts
}
