package team

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/cli"
	. "github.com/org/gto-action/internal/gittest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first story")
	stories   = flag.Uint64("stories", 3, "how many stories to play")
	steps     = flag.Int("steps", 50, "how many steps each story has")
)

// member is someone with a clone, or with only the remote's URL, and a clock that may be wrong.
type member struct {
	name  string
	clone *Repo
	path  string // with or without the git program
	skew  int
}

type world struct {
	t       *testing.T
	rand    *rand.Rand
	origin  *Repo
	server  *Server
	members []member
	commits []string
	clock   int
	story   []string
	// given has each tag that the remote has had, unless a user asked for it to be forgotten.
	given map[string]tag
	gates *gates // nil if there is no policy
}

func pick[T any](w *world, from []T) T { return from[w.rand.IntN(len(from))] }

// someVersion mostly returns one of m's, and otherwise one that may be gone or unpushed.
func (w *world) someVersion(m model) string {
	if len(m.versions()) > 0 && w.rand.IntN(4) > 0 {
		return pick(w, m.versions())
	}
	all := []string{"v0.0.1", "v1.0.0", "v2.0.0"}
	for _, name := range slices.Sorted(maps.Keys(w.given)) {
		if t := w.given[name]; t.kind == registration {
			all = append(all, t.word)
		}
	}
	return pick(w, all)
}

func newWorld(t *testing.T, seed uint64, g *gates) *world {
	w := &world{t: t, rand: rand.New(rand.NewPCG(seed, 0)), origin: New(t), clock: 1_700_000_000, given: map[string]tag{}, gates: g}
	for range 10 {
		if g == nil {
			w.commits = append(w.commits, w.origin.Commit(nil))
		} else {
			w.commits = append(w.commits, g.train(w.origin, w.rand.IntN(9)))
		}
	}
	w.server = w.origin.Serve("")
	for _, name := range []string{"a", "b", "c", "url"} {
		m := member{name: name, path: pick(w, []string{os.Getenv("PATH"), ""}), skew: pick(w, []int{0, 0, -3600, 86400})}
		if name != "url" {
			m.clone = w.origin.Clone()
			m.clone.Git("remote", "set-url", "origin", w.server.Address())
		}
		w.members = append(w.members, m)
	}
	return w
}

func (w *world) require(ok bool, format string, args ...any) {
	w.t.Helper()
	if !ok {
		w.t.Fatalf("%s\n\n%s\nthe remote has %v", fmt.Sprintf(format, args...), strings.Join(w.story, "\n"), read(w.origin).names())
	}
}

// outcome is what a command said that it did.
type outcome struct {
	order
	ok               bool
	created, deleted []string
	warnings         string
	clock            int // the member's
}

func (w *world) gto(m member, args string) (ok bool, stdout, stderr string) {
	repo := w.server.Address()
	if m.clone != nil {
		repo = m.clone.Dir
	}
	var out, errs strings.Builder
	env := w.origin.Env.With("PATH="+m.path, fmt.Sprintf("GIT_COMMITTER_DATE=%d +0000", w.clock+m.skew))
	code := cli.Main(w.t.Context(), cli.Process{Args: append(strings.Fields(args), "--json", "--repo", repo), Env: env, Stdout: &out, Stderr: &errs})
	return code == 0, out.String(), errs.String()
}

func (w *world) give(m member, o order, flags string) outcome {
	ok, stdout, stderr := w.gto(m, o.args+flags)
	var said struct{ Created, Deleted []struct{ Tag string } }
	_ = json.Unmarshal([]byte(stdout), &said) // What it fails to say is found missing later.
	result := outcome{order: o, ok: ok, warnings: stderr, clock: w.clock + m.skew}
	for _, t := range said.Created {
		result.created = append(result.created, t.Tag)
	}
	for _, t := range said.Deleted {
		result.deleted = append(result.deleted, t.Tag)
	}
	w.story = append(w.story, strings.TrimSpace(fmt.Sprintf("%s: gto %s%s => %v +%v -%v\n%s", m.name, o.args, flags, ok, result.created, result.deleted, stderr)))
	return result
}

// onPush has the next push to the remote handled by a function, which calls land to let it through.
func (w *world) onPush(handle func(land func())) {
	w.server.Intercept(func(to http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		if r.Method != http.MethodPost || !strings.HasSuffix(r.URL.Path, "git-receive-pack") {
			serve(to, r)
			return
		}
		w.server.Intercept(nil)
		reply, landed := httptest.NewRecorder(), false
		land := func() {
			if !landed {
				landed = true
				serve(reply, r)
			}
		}
		handle(land)
		land()
		maps.Copy(to.Header(), reply.Header())
		_, _ = to.Write(reply.Body.Bytes()) // The client reports a broken reply.
	})
}

// race runs a second command while the first is pushing. Both plan on the same
// tags. The first lands before the second, just after it, or once it has ended.
func (w *world) race(before model) []outcome {
	who, when := w.rand.Perm(len(w.members)), pick(w, []string{"before", "after", "last"})
	first, second := pick(w, orders)(w, before), pick(w, orders)(w, before)
	w.story = append(w.story, "a race; the command that ends second lands "+when)
	ended := make(chan outcome, 1)
	w.onPush(func(landFirst func()) {
		w.onPush(func(landSecond func()) {
			if when == "before" {
				landFirst()
			}
			if landSecond(); when == "after" {
				landFirst()
			}
		})
		ended <- w.give(w.members[who[1]], second, " --push")
		w.server.Intercept(nil)
	})
	outcomes := []outcome{w.give(w.members[who[0]], first, " --push")}
	if w.server.Intercept(nil); len(ended) > 0 {
		outcomes = append(outcomes, <-ended)
	}
	return outcomes
}

func (w *world) step() {
	w.clock += pick(w, []int{0, 0, 1, 60})
	before, m := read(w.origin), pick(w, w.members)
	var outcomes []outcome
	switch dice := w.rand.IntN(10); {
	case dice == 0 && m.clone != nil:
		w.story = append(w.story, m.name+": git fetch --tags --force")
		m.clone.Git("fetch", "--quiet", "--tags", "--force", w.origin.Dir)
	case dice == 1 && m.clone != nil:
		w.give(m, pick(w, orders)(w, read(m.clone)), "")
	case dice < 6:
		clean := m.clone == nil || !slices.ContainsFunc(read(m.clone), func(t tag) bool { return before.named(t.name) != t })
		outcomes = []outcome{w.give(m, pick(w, orders)(w, before), " --push")}
		w.checkAlone(before, read(w.origin), outcomes[0], clean)
	default:
		outcomes = w.race(before)
		w.checkRace(before, read(w.origin), outcomes)
	}
	after := read(w.origin)
	w.checkReports(before, after, outcomes)
	w.checkIdentity(after, outcomes)
	w.checkAnswers(after)
}

// checkAlone holds a command that nobody raced to what the model expects.
func (w *world) checkAlone(before, after model, o outcome, clean bool) {
	if refused := w.checkGated(before, after, o); !o.ok {
		w.require(!o.must || refused || !clean && strings.Contains(o.warnings, "this clone"), "it was refused for no reason")
		return
	}
	w.require(o.did(after), "it did not have its effect")
	for _, name := range o.deleted {
		w.require(o.deletes != nil && o.deletes(before.named(name)), "it deleted %s", name)
	}
	for _, stage := range without(stages, o.moves) {
		w.require(before.holder(stage) == after.holder(stage) || strings.Contains(o.warnings, fmt.Sprintf("stage %q", stage)), "%s moved with no warning", stage)
	}
	if len(o.created) > 0 && len(before) > 0 && !strings.Contains(o.warnings, "pushed too") {
		w.require(after.named(o.created[0]).date > before[len(before)-1].date, "its tag is not the newest")
	}
}

// checkRace sees that a deprecation that succeeded is undone only by a command that says so.
func (w *world) checkRace(before, after model, outcomes []outcome) {
	deprecated := before.deprecated() || slices.ContainsFunc(outcomes, func(o outcome) bool { return o.ok && o.args == "deprecate m" })
	warned := slices.ContainsFunc(outcomes, func(o outcome) bool { return o.ok && strings.Contains(o.warnings, "this revives it") })
	w.require(!deprecated || after.deprecated() || warned, "the artifact was revived with no warning")
}

// checkReports compares the remote's change with what the commands said, in either order. One that failed changed nothing.
func (w *world) checkReports(before, after model, outcomes []outcome) {
	explains := func() bool {
		names := before.names()
		for _, o := range outcomes {
			names = append(without(names, slices.Concat(o.deleted, o.created)...), o.created...)
		}
		return slices.Equal(slices.Sorted(slices.Values(names)), after.names())
	}
	forwards := explains()
	slices.Reverse(outcomes)
	w.require(forwards || explains(), "the remote's tags are not those that were reported")
}

// checkIdentity sees that each tag has a version, and that no name gets a second meaning.
func (w *world) checkIdentity(m model, outcomes []outcome) {
	for _, o := range outcomes {
		maps.DeleteFunc(w.given, func(name string, t tag) bool {
			// Deleting the highest version or counter also frees those below it that were pruned.
			return o.frees && len(o.deleted) > 0 && m.named(name) != t || o.ok && (t.word == o.names || strings.Contains(o.warnings, t.word+" is below the deregistered"))
		})
	}
	for _, t := range m {
		version := m.versionAt(t.commit)
		w.require(t.kind == deprecation || version != "", "%s is on a commit with no version", t.name)
		if t.kind <= deregistration {
			w.require(version == t.word && m.commitOf(t.word) == t.commit, "%s shares its name or its commit", t.name)
		}
		old, seen := w.given[t.name]
		w.require(!seen || old.commit == t.commit && (t.counter == 0 || old.date == t.date), "the name %s was given again", t.name)
		w.given[t.name] = t
	}
}

// checkAnswers compares what the product reads with what the model does.
func (w *world) checkAnswers(m model) {
	var shown map[string]struct {
		Version string
		Stage   map[string]string
	}
	ok, stdout, stderr := w.gto(member{clone: w.origin}, "show")
	w.require(ok && json.Unmarshal([]byte(stdout), &shown) == nil, "show failed: %s", stderr)
	w.require(m.deprecated() || shown["m"].Version == nth(m.versions(), 0), "the latest version is %q", shown["m"].Version)
	for _, stage := range stages {
		w.require(shown["m"].Stage[stage] == m.holder(stage), "%s is %q, want %q", stage, shown["m"].Stage[stage], m.holder(stage))
	}
}

func TestATeamNeverLosesAVersion(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*stories; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, seed, nil)
			for range *steps {
				w.step()
			}
			w.origin.Git("fsck", "--strict")
		})
	}
}
