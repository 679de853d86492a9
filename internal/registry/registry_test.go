package registry_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/event"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/registry"
)

// tags reads "TAG COMMIT" pairs, a second apart. One that starts with "=" shares the second before.
func tags(specs ...string) (events []*event.Event) {
	clock := int64(1000)
	for _, spec := range specs {
		spec, same := strings.CutPrefix(spec, "=")
		if !same {
			clock++
		}
		tag, commit, _ := strings.Cut(spec, " ")
		name, _ := event.Parse(tag)
		events = append(events, &event.Event{Name: name, Tag: tag, Commit: commit, Time: time.Unix(clock, 0)})
	}
	return events
}

func build(events []*event.Event) *registry.Registry {
	var copies []*event.Event
	for _, e := range events {
		copies = append(copies, new(*e))
	}
	return registry.New(copies, nil)
}

// state sums up an artifact, as in "latest=v2.0.0 prod=v1.0.0".
func state(a *registry.Artifact) string {
	var parts []string
	if v := a.Latest(); v != nil {
		parts = append(parts, "latest="+v.Name)
	}
	for _, c := range a.Holders() {
		parts = append(parts, c.Stage+"="+c.Version.Name)
	}
	return strings.Join(parts, " ")
}

func TestRules(t *testing.T) {
	two := []string{"m@v1.0.0 a", "m@v2.0.0 b"}
	for name, c := range map[string]struct {
		more []string
		want string
	}{
		"the newest assignment holds":     {[]string{"m#prod#1 b", "m#prod#2 a"}, "latest=v2.0.0 prod=v1.0.0"},
		"the counter decides a second":    {[]string{"m#prod#10 b", "=m#prod#9 a"}, "latest=v2.0.0 prod=v2.0.0"},
		"no counter: adds first":          {[]string{"m#prod#1 a", "=m#prod b"}, "latest=v2.0.0 prod=v1.0.0"},
		"no counter: cancels last":        {[]string{"m#prod! a", "=m#prod#1 a"}, "latest=v2.0.0"},
		"unassignment falls back":         {[]string{"m#prod#1 a", "m#prod#2 b", "m#prod!#3 b"}, "latest=v2.0.0 prod=v1.0.0"},
		"deregistration falls back":       {[]string{"m#prod#1 a", "m#prod#2 b", "m@v2.0.0! b"}, "latest=v1.0.0 prod=v1.0.0"},
		"registered again":                {[]string{"m#prod#1 b", "m@v2.0.0! b", "m@v2.0.0#2 b"}, "latest=v2.0.0 prod=v2.0.0"},
		"a hash stands in":                {[]string{"m#prod#1 c"}, "latest=v2.0.0 prod=c"},
		"registered after its stage":      {[]string{"m#prod#1 c", "m@v3.0.0-rc.1 c"}, "latest=v3.0.0-rc.1 prod=v3.0.0-rc.1"},
		"the highest of several":          {[]string{"m@v1.5.0 a", "m#prod#1 a"}, "latest=v2.0.0 prod=v1.5.0"},
		"the highest still registered":    {[]string{"m@v1.5.0 a", "m#prod#1 a", "m@v1.5.0! a"}, "latest=v2.0.0 prod=v1.0.0"},
		"deprecated holds nothing":        {[]string{"m#prod#1 a", "m@deprecated a"}, ""},
		"a later tag revives":             {[]string{"m#prod#1 a", "m@deprecated a", "m#dev#2 b"}, "latest=v2.0.0 dev=v2.0.0 prod=v1.0.0"},
		"another artifact has no bearing": {[]string{"M@v9.0.0 a", "m2@deprecated a"}, "latest=v2.0.0"},
	} {
		if got := state(build(tags(slices.Concat(two, c.more)...)).Artifact("m")); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func anyTags(t *rapid.T) []*event.Event {
	spec := rapid.StringMatching(`=?[mn](@v[12]\.0\.0(\+b)?!?|#(dev|prod)!?|@deprecated)(#[1-4])? [abc]`)
	return tags(rapid.SliceOfNDistinct(spec, 1, 25, func(s string) string { return strings.Trim(s[:len(s)-2], "=") }).Draw(t, "tags")...)
}

func describe(r *registry.Registry, only string) (text string) {
	a := r.Artifact(only)
	for _, e := range a.Events {
		text += fmt.Sprintln(e.Tag, e.Version, a.Standing(e))
	}
	return text + state(a) + fmt.Sprint(a.Problems(time.Unix(1000, 0)))
}

func TestListingOrderAndOtherArtifactsNeverMatter(t *testing.T) {
	Property(t, func(t *rapid.T) {
		events := anyTags(t)
		shuffled := slices.DeleteFunc(rapid.Permutation(events).Draw(t, "order"), func(e *event.Event) bool { return e.Artifact != "m" })
		if a, b := describe(build(events), "m"), describe(build(shuffled), "m"); a != b {
			t.Fatalf("%s\nbecame\n%s", a, b)
		}
	})
}

func TestAPlannedTagIsNewLastAndTakesEffect(t *testing.T) {
	Property(t, func(t *rapid.T) {
		events := anyTags(t)
		before, req := build(events), registry.Request{Artifact: "m", Force: true, Now: time.Unix(rapid.Int64Range(0, 2000).Draw(t, "now"), 0)}
		plan, err := before.AssignCommit(req, "prod", rapid.SampledFrom([]string{"a", "b", "new"}).Draw(t, "commit"), "", false)
		if err != nil {
			t.Fatal(err)
		}
		after := build(slices.Concat(events, plan.Create)).Artifact("m")
		added, old := after.Events[len(after.Events)-len(plan.Create):], len(after.Events)-len(plan.Create)
		for i, e := range plan.Create {
			if before.Event(e.Tag) != nil || added[i].Tag != e.Tag || old+i > 0 && !e.Time.After(after.Events[old+i-1].Time) {
				t.Fatalf("%s is not new, or not alone in the last second", e.Tag)
			}
		}
		if last := after.Newest(); after.Version(last.Version).Active() && !after.Standing(last).Current {
			t.Fatalf("%s does not hold", last.Tag)
		}
	})
}

func TestPruningNeverMovesAStage(t *testing.T) {
	Property(t, func(t *rapid.T) {
		events := append(anyTags(t), tags("m@v0.1.0 z")...)
		before := build(events)
		plan, err := before.Prune("m", rapid.IntRange(1, 2).Draw(t, "keep"))
		if err != nil {
			t.Fatal(err)
		}
		after := build(slices.DeleteFunc(events, func(e *event.Event) bool { return slices.Contains(plan.Delete, before.Event(e.Tag)) }))
		if a, b := state(before.Artifact("m")), state(after.Artifact("m")); a != b {
			t.Fatalf("%q became %q", a, b)
		}
	})
}
