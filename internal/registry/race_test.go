package registry_test

import (
	"testing"

	"github.com/org/gto-action/internal/event"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/registry"
)

func TestWritesThatExcludeEachOther(t *testing.T) {
	for _, c := range []struct{ first, second, conflict string }{
		{"m@deprecated a", "m@v1.0.0! a", "has just made"},
		{"m@deprecated a", "m#dev#2 a", "has just made"},
		{"m@v2.0.0 b", "m@v3.0.0 b", "has just made"},
		{"m#dev#2 a", "m@deprecated a", ""},
		{"m@v2.0.0 b", "m@v3.0.0 c", ""},
	} {
		all := tags("m@v1.0.0 a", "m#prod#1 a", c.first, c.second)
		before, now := build(all[:2]).Artifact("m"), build(all).Artifact("m")
		for _, own := range now.Events[2:] {
			err := before.Conflict(registry.Plan{Create: []*event.Event{own}}, now)
			if c.conflict == "" {
				Must(t, err)
			} else {
				Fails(t, err, c.conflict)
			}
		}
	}
}
