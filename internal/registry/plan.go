package registry

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/event"
)

// Plan is the change to the tags that one command needs.
type Plan struct {
	Create   []*event.Event // in order; the writer sets Object, Author and Email
	Send     []*event.Event // registrations that the clone has and the remote needs
	Delete   []*event.Event
	Warnings []string
}

// Style says whether a new tag ends in a counter.
type Style uint8

// The styles. Auto gives a counter to stage tags, and to others when the plain name is taken.
const (
	Auto Style = iota
	Simple
	Counted
)

// Request holds what all changes have in common.
type Request struct {
	Artifact string
	Message  string
	Style    Style
	Force    bool // write the tag even if it changes nothing
	Now      time.Time
	Email    string // the writer's, if known
}

// planner adds tags to a plan, keeping their names unique and their dates in order.
type planner struct {
	Request
	registry *Registry
	artifact *Artifact
	unpushed *Artifact // as the tags that only the writer's clone has describe it
	plan     Plan
	taken    map[string]bool
	reserved map[string]string // versions that are none here, but whose name a tag gives to a commit
	counter  int64
	newest   time.Time
}

func (r *Registry) planner(req Request) *planner {
	clone := cmp.Or(r.clone, New(nil, nil))
	p := &planner{Request: req, registry: r, artifact: r.Artifact(req.Artifact), taken: map[string]bool{}, reserved: map[string]string{}}
	if !p.artifact.Known() {
		p.artifact = newArtifact(clone.Artifact(req.Artifact).Name, nil)
	}
	p.Artifact = p.artifact.Name
	p.unpushed = cmp.Or(clone.artifacts[p.Artifact], newArtifact(p.Artifact, nil))
	for _, e := range p.artifact.Events {
		p.taken[e.Tag] = true
		p.counter, p.newest = max(p.counter, e.Counter), e.Time
	}
	// A tag that is unpushed or lightweight decides nothing, but its name and its counter are used up.
	reserve := func(tag, commit string) {
		n, ok := event.Parse(tag)
		if !ok || n.Artifact != p.Artifact {
			return
		}
		if p.taken[tag] = true; n.Kind == event.Registration && commit != "" {
			p.reserved[n.Version] = commit
		}
		p.counter = max(p.counter, n.Counter)
	}
	for _, e := range p.unpushed.Events {
		reserve(e.Tag, e.Commit)
		// The new tag is to be the newest in the clone too.
		if e.Time.After(p.newest) && e.Time.Sub(req.Now) <= FarAhead {
			p.newest = e.Time
		}
	}
	for _, m := range slices.Concat(clone.misses, r.misses) {
		reserve(m.Tag, m.Commit)
	}
	return p
}

func (p *planner) warn(format string, args ...any) {
	p.plan.Warnings = append(p.plan.Warnings, fmt.Sprintf(format, args...))
}

func (p *planner) add(n event.Name, commit, message string, style Style) error {
	n.Artifact, n.Counter = p.Artifact, event.NoCounter
	taken := p.taken[n.TagName()]
	if style == Simple && taken {
		return fmt.Errorf("tag %q already exists; pass --simple false to make one with a counter", n.TagName())
	}
	if style == Counted || style == Auto && (taken || n.Kind.OfStage()) {
		for first := true; first || p.taken[n.TagName()]; first = false {
			p.counter++
			n.Counter = p.counter
		}
	}
	if _, ok := event.Parse(n.TagName()); !ok {
		return fmt.Errorf("%q would not be a registry tag; delete the tag with the oversized counter", n.TagName())
	}
	// GTO orders by date alone, so no two tags of an artifact may share a second.
	when := p.Now.Truncate(time.Second)
	if !when.After(p.newest) {
		when = p.newest.Add(time.Second).In(when.Location())
	}
	p.newest = when
	p.plan.Create = append(p.plan.Create, &event.Event{Name: n, Tag: n.TagName(), Commit: commit, Time: when, Message: message})
	return nil
}

// send adds to the plan a version that only the writer's clone has, if the remote can take it.
func (p *planner) send(v *Version) bool {
	if v == nil || v.Registration() == nil || !v.Active() {
		return false
	}
	e := v.Registration()
	if fresh, _ := p.registry.Admit(e); !fresh {
		return false
	}
	p.warn("%s was only in this clone, so it is pushed too", e.Tag)
	p.plan.Send = append(p.plan.Send, e)
	if e.Time.After(p.newest) {
		p.newest = e.Time
	}
	return true
}

// assignSent plans a stage for a version that send has added. A deleted tag leaves no trace on the remote, so
// this refuses one that looks fetched or pruned: another person's, or one below a version of a remote that has moved on.
func (p *planner) assignSent(stage string, v *Version) error {
	e := v.Registration()
	below := slices.ContainsFunc(p.artifact.Versions, func(other *Version) bool { return other.Named() && other.semver.GreaterThan(v.semver) })
	if below && p.artifact.Newest().Time.After(e.Time) || p.Email != "" && !strings.EqualFold(e.Email, p.Email) {
		return fmt.Errorf("version %s is in this clone but not on the remote, where it may have been deleted; if it belongs there, first run: gto register %s %.12s --version %[1]s --push",
			v.Name, event.ShellQuote(p.Artifact), v.Commit)
	}
	return p.assign(stage, v.Name, v.Commit)
}

func (p *planner) remove(events []*event.Event) (Plan, error) {
	p.plan.Delete = events
	return p.result(nil)
}

// result finishes the plan, and says what it does beyond what was asked.
func (p *planner) result(err error) (Plan, error) {
	if err == nil {
		err = p.keepDeprecated()
	}
	if err != nil {
		return Plan{}, err
	}
	p.plan.Warnings = append(p.plan.Warnings, p.artifact.SideEffects(p.plan)...)
	return p.plan, nil
}

// keepDeprecated follows a tag that only cancels something with a new
// deprecation, since any later tag revives an artifact, and its stages with it.
func (p *planner) keepDeprecated() error {
	if !p.artifact.Deprecated() || len(p.plan.Create) != 1 {
		return nil
	}
	if kind := p.plan.Create[0].Kind; kind.Adds() || kind == event.Deprecation {
		return nil
	}
	p.warn("%q is deprecated and any later tag would revive it, so a new deprecation follows this tag", p.Artifact)
	return p.add(event.Name{Kind: event.Deprecation}, p.artifact.Newest().Commit, fmt.Sprintf("Deprecating artifact '%s'", p.Artifact), Counted)
}
