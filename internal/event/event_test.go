package event_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/event"
	. "github.com/org/gto-action/internal/gittest"
)

func TestNamesRoundTrip(t *testing.T) {
	word := rapid.StringMatching(`[A-Za-z0-9]([A-Za-z0-9_/-]{0,8}[A-Za-z0-9])?`)
	version := rapid.StringMatching(`v(0|[1-9][0-9]{0,3})\.(0|[1-9])\.(0|[1-9])(-[a-z][a-z0-9-]{0,3}(\.[1-9])?)?(\+[0-9a-z]{1,4})?`)
	Property(t, func(t *rapid.T) {
		n := event.Name{Kind: event.Kind(rapid.IntRange(0, 4).Draw(t, "kind")), Artifact: word.Draw(t, "name"), Counter: rapid.Int64Range(event.NoCounter, 1e17).Draw(t, "counter")}
		if rapid.Bool().Draw(t, "in a folder") {
			n.Artifact = rapid.StringMatching(`[a-z][a-z./_-]{0,6}`).Draw(t, "folder") + ":" + n.Artifact
		}
		if n.Kind.OfStage() {
			n.Stage = word.Draw(t, "stage")
		} else if n.Kind.OfVersion() {
			n.Version = version.Draw(t, "version")
		}
		if got, ok := event.Parse(n.TagName()); !ok || got != n {
			t.Fatalf("%q reads as %+v, not %+v", n.TagName(), got, n)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"m@v1.0.0", "a/b=m#prod!#007", "m@deprecated#1", "m@1.2", "m.x#p#2!", "m@v1.0.0-+", "#@", "m#p#9999999999999999999"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, tag string) {
		n, ok := event.Parse(tag)
		miss, near := event.Misspelt(tag)
		if again, _ := event.Parse(n.TagName()); ok && (near || again != n || !event.ValidArtifact(n.Artifact)) {
			t.Errorf("%q reads as %+v, and its spelling as %+v; near miss: %v", tag, n, again, near)
		}
		if fixed, named := strings.CutPrefix(miss.Fix, "name it "); named {
			fixed, _, _ = strings.Cut(fixed, ": ")
			if _, ok := event.Parse(fixed); !ok {
				t.Errorf("the fix for %q is %q, which is no event either", tag, fixed)
			}
		}
	})
}

func TestOtherFormatsAreIgnored(t *testing.T) {
	for _, tag := range []string{"v1.0.0", "release-1", "m@created", "m@latest", "@scope/pkg@1.0.0", "m#", ""} {
		_, ok := event.Parse(tag)
		_, near := event.Misspelt(tag)
		if ok || near {
			t.Errorf("%q: event %v, near miss %v", tag, ok, near)
		}
	}
}

func TestNearMissesNameTheirFix(t *testing.T) {
	for tag, fix := range map[string]string{
		"m@1.2.0": "m@v1.2.0", "m@V1.2.0": "m@v1.2.0", "m@v1.3": "m@v1.3.0", "m@v01.2.3": "m@v1.2.3", "m.v2@v1.0.0": "m-v2@v1.0.0",
		"m#prod#2!": "m#prod!#2", "m#!prod": "m#prod!", "m#pr.od": "m#pr-od", "m@Deprecated": "m@deprecated", "m@v1.2.3.4": "m@v1.2.3",
	} {
		miss, _ := event.Misspelt(tag)
		Mentions(t, miss.Fix, " "+fix)
	}
}

func TestShortcuts(t *testing.T) {
	for typed, want := range map[string]event.Shortcut{
		"m": {Artifact: "m"}, "m@greatest": {Artifact: "m", Latest: true}, "m@v1.0.0": {Artifact: "m", Version: "v1.0.0"},
		"a/dvc.yaml:m#prod": {Artifact: "a/dvc.yaml:m", Stage: "prod"}, "a=m@latest": {Artifact: "a:m", Latest: true}, "./a//b/:m": {Artifact: "a/b:m"},
		"m@v1.0.0#2": {Artifact: "m", Tag: "m@v1.0.0#2"}, "refs/tags/m#prod": {Artifact: "m", Tag: "m#prod"}, "m@abc1234": {Artifact: "m", Version: "abc1234"},
	} {
		got, err := event.ParseShortcut(typed)
		Must(t, err)
		Equal(t, got, want)
	}
	_, err := event.ParseShortcut("m@1.2")
	Fails(t, err, `did you mean "v1.2.0"`)
}
