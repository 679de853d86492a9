package team

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/Masterminds/semver/v3"

	. "github.com/org/gto-action/internal/gittest"
)

// The kinds of tag, in the order that they take within a second.
const (
	registration = iota
	deregistration
	assignment
	unassignment
	deprecation
)

type tag struct {
	name, object, commit string
	kind                 int
	word                 string // the version or the stage
	date, counter        int    // the counter is 0 if there is none
}

// model is the tags of the artifact m, oldest first. It shares no code with the product.
type model []tag

var tagName = regexp.MustCompile(`^m([@#])([^!#]+)(!?)(?:#(\d+))?$`)

func read(r *Repo) (m model) {
	for line := range strings.Lines(r.Git("for-each-ref", "--format=%(refname:strip=2) %(objectname) %(*objectname) %(taggerdate:unix)", "refs/tags")) {
		fields := strings.Fields(line)
		parts := tagName.FindStringSubmatch(fields[0])
		t := tag{name: fields[0], object: fields[1], commit: fields[2], word: parts[2]}
		t.kind = map[string]int{"@": registration, "@!": deregistration, "#": assignment, "#!": unassignment}[parts[1]+parts[3]]
		if t.word == "deprecated" {
			t.kind = deprecation
		}
		t.date, _ = strconv.Atoi(fields[3])
		t.counter, _ = strconv.Atoi(parts[4])
		m = append(m, t)
	}
	rank := func(t tag) int {
		if t.counter == 0 && t.kind != registration && t.kind != assignment {
			return 1 << 30
		}
		return t.counter
	}
	slices.SortFunc(m, func(a, b tag) int {
		return cmp.Or(a.date-b.date, rank(a)-rank(b), a.kind-b.kind, strings.Compare(a.name, b.name))
	})
	return m
}

// last returns the newest tag that matches, or the zero tag.
func (m model) last(match func(tag) bool) tag {
	for _, t := range slices.Backward(m) {
		if match(t) {
			return t
		}
	}
	return tag{}
}

func (m model) named(name string) tag { return m.last(func(t tag) bool { return t.name == name }) }

func (m model) versionAt(commit string) string {
	return m.last(func(t tag) bool { return t.kind == registration && t.commit == commit }).word
}

func (m model) commitOf(version string) string {
	return m.last(func(t tag) bool { return t.kind == registration && t.word == version }).commit
}

func (m model) active(version string) bool {
	t := m.last(func(t tag) bool { return t.word == version })
	return t.name != "" && t.kind == registration
}

func (m model) deprecated() bool { return len(m) > 0 && m[len(m)-1].kind == deprecation }

func highestFirst(a, b string) int { return semver.MustParse(b).Compare(semver.MustParse(a)) }

// versions returns the active ones, highest first.
func (m model) versions() (all []string) {
	for _, t := range m {
		if t.kind == registration && m.active(t.word) {
			all = append(all, t.word)
		}
	}
	slices.SortFunc(all, highestFirst)
	return slices.Compact(all)
}

// queue returns the active versions that are assigned to a stage, newest first.
func (m model) queue(stage string) (queue []string) {
	for _, t := range m {
		if version := m.versionAt(t.commit); t.word == stage && m.active(version) {
			if queue = without(queue, version); t.kind == assignment {
				queue = slices.Insert(queue, 0, version)
			}
		}
	}
	return queue
}

func (m model) holder(stage string) string {
	if m.deprecated() {
		return ""
	}
	return nth(m.queue(stage), 0)
}

func (m model) names() (names []string) {
	for _, t := range m {
		names = append(names, t.name)
	}
	return slices.Sorted(slices.Values(names))
}

func nth(list []string, n int) string {
	if n < len(list) {
		return list[n]
	}
	return ""
}

func without(list []string, gone ...string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool { return slices.Contains(gone, s) })
}
