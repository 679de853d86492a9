package policy

import (
	"fmt"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
)

// stretch is an unbroken time in a stage. until is nil if it lasts.
type stretch struct{ from, until *event.Event }

// stretches joins the tenures that have at least an outcome. Assigning the holder again breaks nothing.
func (j *judge) stretches(tenures []registry.Tenure, least outcome) []stretch {
	var all []stretch
	for _, t := range tenures {
		switch last := len(all) - 1; {
		case j.rule(t.Assignment).outcome < least:
		case last >= 0 && all[last].until == t.From:
			all[last].until = t.Until
		default:
			all = append(all, stretch{t.From, t.Until})
		}
	}
	return all
}

// longest returns the length of the longest stretch, counting no time after end.
func longest(stretches []stretch, end time.Time) (d time.Duration) {
	for _, s := range stretches {
		until := end
		if s.until != nil && s.until.Time.Before(end) {
			until = s.until.Time
		}
		d = max(d, until.Sub(s.from.Time))
	}
	return d
}

// noLater is earlier, but counts tags of one second that no counters order: their names say nothing of which came first.
func noLater(a, b *event.Event) bool {
	return earlier(a, b) || a.Time.Unix() == b.Time.Unix() && min(a.Counter, b.Counter) == event.NoCounter
}

// checkOrder applies `after` and `soak`.
func (j *judge) checkOrder(r *rules, e *event.Event) []Check {
	ever := j.history(r.after).held[e.Commit]
	before := ever
	for len(before) > 0 && !noLater(before[len(before)-1].From, e) {
		before = before[:len(before)-1]
	}
	sure, possible := j.stretches(before, passed), j.stretches(before, unknown)
	assign := AssignCommand(j.artifact, e, r.after)
	// A tag keeps its date, so one that came too early never passes, however long one waits.
	again := "assign it"
	if e.Tag != "" {
		again = "assign it again: " + AssignCommand(j.artifact, e, e.Stage)
	}

	c := Check{Rule: "after", Wants: "must have been in " + r.after + " first"}
	switch {
	case len(sure) > 0:
		c = c.ends(passed, "", "it got there on %s", date(sure[0].from.Time))
	case len(before) > 0:
		by := before[len(before)-1].Assignment
		advice := seeWhy(by)
		if len(ever) > len(before) {
			advice = "it has been put there again since, so " + again
		}
		c = c.ends(doubtful(len(possible) > 0), advice, "it was put there by tag %s, which does not pass the rules of %s", by.Tag, r.after)
	case len(ever) > 0:
		c = c.ends(failed, again, "it got there only after this tag, on %s", date(ever[0].From.Time))
	default:
		c = c.ends(failed, "put it there first: "+assign, "it has never been there")
	}
	if r.soak == 0 {
		return []Check{c}
	}

	end, when := j.Now.Truncate(time.Second), "so far"
	if e.Time.Before(end) {
		if end = e.Time; e.Tag != "" {
			when = "when the tag was made"
		}
	}
	spent := longest(sure, end)
	soak := Check{Rule: "soak", Wants: fmt.Sprintf("must have been in %s for %s without a break", r.after, durationText(r.soak))}
	if spent >= r.soak {
		return []Check{c, soak.ends(passed, "", "it was there for %s", durationText(spent))}
	}
	advice := fmt.Sprintf("let it hold %s for %s", r.after, durationText(r.soak))
	switch last := len(sure) - 1; {
	case longest(sure, j.Now) >= r.soak:
		advice = "it has been there long enough by now, so " + again
	case last >= 0 && sure[last].until == nil:
		advice = fmt.Sprintf("wait until %s, then %s", date(sure[last].from.Time.Add(r.soak)), again)
	case last >= 0 && ever[len(ever)-1].Until != nil:
		advice = fmt.Sprintf("it left %s on %s; put it back and wait %s: %s", r.after, date(sure[last].until.Time), durationText(r.soak), assign)
	}
	return []Check{c, soak.ends(doubtful(longest(possible, end) >= r.soak), advice, "its longest stay was %s %s", durationText(spent), when)}
}

// seeWhy points to the verdict on a tag, which may differ from that on an assignment made now.
func seeWhy(e *event.Event) string {
	tag := e.Tag
	if e.Counter == event.NoCounter {
		tag = "refs/tags/" + tag
	}
	return "see why with: gto verify " + event.ShellQuote(tag)
}

// doubtful is the outcome of a rule that is not met for certain.
func doubtful(possible bool) outcome {
	if possible {
		return unknown
	}
	return failed
}

func date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") }

// AssignCommand spells the command that gives an event's version a stage.
func AssignCommand(a *registry.Artifact, e *event.Event, stage string) string {
	v := a.Version(e.Version)
	command := fmt.Sprintf("gto assign %s --version %s --stage %s", a.Name, e.Version, stage)
	if v == nil {
		command = fmt.Sprintf("gto assign %s %.12s --stage %s", a.Name, e.Commit, stage)
	} else if c := v.Claim(stage); c != nil && c.Assigned() {
		command += " --force"
	}
	return command
}
