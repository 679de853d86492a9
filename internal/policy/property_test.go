package policy

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/event"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/registry"
)

// plainJudge is the rules written the slow and obvious way. Step i happens in hour i+1,
// and who holds a stage after it comes from building the registry from the tags so far.
type plainJudge struct {
	w                 *world
	scores            []int
	soak, drop, least int
	approved          int
}

func (p plainJudge) step(i int) *event.Event { return p.w.events[len(p.scores)+i] }

// holder returns the step whose assignment holds a stage after step i, or -1.
func (p plainJudge) holder(i int, stage string) int {
	if c := registry.New(p.w.events[:len(p.scores)+i+1], nil).Artifact("m").Holder(stage); c != nil {
		return int(c.Last().Counter) - len(p.scores)
	}
	return -1
}

func (p plainJudge) number(i int) int { return int(p.step(i).Commit[4] - '0') }

// passes says whether the version of step i passes by that assignment or an earlier one.
func (p plainJudge) passes(i int) bool {
	for at := range i + 1 {
		if e := p.step(at); e.Kind == event.Assignment && e.Stage == p.step(i).Stage && e.Commit == p.step(i).Commit && p.meets(at) {
			return true
		}
	}
	return false
}

func (p plainJudge) meets(i int) bool {
	n := p.number(i)
	if p.step(i).Stage == "qa" {
		return p.scores[n-1] >= p.least
	}
	stay, longest := 0, 0
	for at := range i {
		if h := p.holder(at, "qa"); h >= 0 && p.number(h) == n && p.passes(h) {
			stay++
		} else {
			stay = 0
		}
		longest = max(longest, stay)
	}
	if n == p.approved || longest < max(p.soak, 1) {
		return n == p.approved
	}
	for at := i - 1; at >= 0; at-- {
		if h := p.holder(at, "prod"); h >= 0 && p.passes(h) {
			return p.scores[p.number(h)-1]-p.scores[n-1] <= p.drop
		}
	}
	return true
}

func TestVerdictsAgreeWithAPlainReadingOfTheRules(t *testing.T) {
	seen := map[bool]int{}
	Property(t, func(t *rapid.T) {
		p := plainJudge{
			scores: rapid.SliceOfN(rapid.IntRange(0, 4), 3, 3).Draw(t, "scores"),
			soak:   rapid.IntRange(0, 3).Draw(t, "soak"), drop: rapid.IntRange(0, 1).Draw(t, "drop"),
			least: rapid.IntRange(0, 2).Draw(t, "least"), approved: rapid.IntRange(1, 9).Draw(t, "approved"),
		}
		steps := make([]string, rapid.IntRange(1, 14).Draw(t, "steps"))
		for i := range steps {
			form := rapid.SampledFrom([]string{"N#qa", "N#prod", "N#qa", "N#prod", "N#qa", "N#prod", "N#qa!", "N#prod!", "N!", "N", "0"}).Draw(t, "step")
			steps[i] = fmt.Sprint(strings.Replace(form, "N", fmt.Sprint(rapid.IntRange(1, 3).Draw(t, "version")), 1), "@", i+1)
		}
		p.w = newWorld("m", strings.Join(steps, " "), fmt.Sprint("auc: 0.", p.scores[0]), fmt.Sprint("auc: 0.", p.scores[1]), fmt.Sprint("auc: 0.", p.scores[2]))
		text := fmt.Sprintf("stages: {qa: {metrics: {auc: {min: 0.%d}}}, prod: {after: qa, soak: %dh, metrics: {auc: {max-drop: 0.%d}}}}", p.least, p.soak, p.drop) + approving(p.approved, "prod")
		want := map[int]bool{}
		for i := range steps {
			if e := p.step(i); e.Kind == event.Assignment && e.Stage == "prod" {
				want[p.number(i)] = p.passes(i)
			}
		}
		for n, passes := range want {
			if v, _ := p.w.ask(t, text, n, "prod", false, 99); v.Passed != passes {
				t.Fatalf("after %v, want %v:\n%s", steps, passes, v)
			}
			seen[passes]++
		}
	})
	if seen[true] < 20 || seen[false] < 20 {
		t.Errorf("the cases are one-sided: %v", seen)
	}
}
