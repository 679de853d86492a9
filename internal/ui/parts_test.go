package ui

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/gittest"
)

func TestSlugsAreSafeAndDistinct(t *testing.T) {
	safe := regexp.MustCompile(`^[a-z0-9_~-]{1,80}$`)
	name := rapid.OneOf(rapid.StringMatching(`[aAb]([aAb/:._-]{0,2}[aAb])?`), rapid.StringMatching(`a{58,64}|con|NUL|com1`))
	gittest.Property(t, func(t *rapid.T) {
		a, b := name.Draw(t, "a"), name.Draw(t, "b")
		if !safe.MatchString(slug(a)) || reserved.MatchString(slug(a)) || a != b && strings.EqualFold(slug(a), slug(b)) {
			t.Fatalf("%q and %q give %q and %q", a, b, slug(a), slug(b))
		}
	})
}

func TestAScaleCoversItsNumbersWithDistinctTicks(t *testing.T) {
	number := rapid.OneOf(rapid.Float64Range(-1e299, 1e299), rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 1, 0.1, 1e6}))
	gittest.Property(t, func(t *rapid.T) {
		a, b := number.Draw(t, "a"), number.Draw(t, "b")
		least, most := min(a, b), max(a, b)
		low, step, steps := scale(least, most)
		if slack := step * 1e-5; steps > 6 || math.IsNaN(low) || low > least+slack || low+float64(steps)*step < most-slack || label(low, step) == label(low+step, step) {
			t.Fatalf("from %g in %d steps of %g, labelled %s and %s", low, steps, step, label(low, step), label(low+step, step))
		}
	})
}
