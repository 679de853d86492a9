package policy

import (
	"errors"
	"fmt"
	"math/big"
	"sort"
	"strconv"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/metrics"
)

// baseline is the last holder that passed, or may have.
type baseline struct {
	assignment *event.Event // nil if there is none
	outcome    outcome
}

// baselineAmong looks through a stage's first count tenures, from the last.
func (j *judge) baselineAmong(h *history, count int) baseline {
	if count == 0 {
		return baseline{}
	}
	b, known := h.baselines[count]
	if !known {
		holder := h.tenures[count-1].Assignment
		if b = (baseline{holder, j.rule(holder).outcome}); b.outcome == failed {
			b = j.baselineAmong(h, count-1)
		}
		h.baselines[count] = b
	}
	return b
}

func (j *judge) number(e *event.Event, metric string) (float64, error) {
	set := j.metricsOf(Version{e.Artifact, e.Commit})
	if set == nil {
		return 0, metrics.ErrUnavailable
	}
	return set.Number(metric)
}

func (j *judge) checkLimit(r *rules, l limit, e *event.Event) Check {
	c := Check{Rule: l.kind, Metric: l.metric}
	if l.kind == mostDrop || l.kind == mostRise {
		return j.checkChange(c, r, l, e)
	}
	c.Wants = fmt.Sprintf("%s must be at %s %s", l.metric, map[string]string{atLeast: "least", atMost: "most"}[l.kind], numberText(l.bound))
	value, err := j.number(e, l.metric)
	switch {
	case err != nil:
		return c.lacks(err)
	case l.kind == atLeast && value < l.bound, l.kind == atMost && value > l.bound:
		return c.ends(failed, "", "it is %s", numberText(value))
	}
	return c.ends(passed, "", "it is %s", numberText(value))
}

func (c Check) lacks(err error) Check {
	return c.ends(doubtful(errors.Is(err, metrics.ErrUnavailable)), "", "%v", err)
}

// checkChange applies `max-drop` or `max-rise`.
func (j *judge) checkChange(c Check, r *rules, l limit, e *event.Event) Check {
	verb := map[string]string{mostDrop: "drop", mostRise: "rise"}[l.kind]
	if c.Wants = fmt.Sprintf("%s must not %s by more than %s", l.metric, verb, numberText(l.bound)); l.bound == 0 {
		c.Wants = fmt.Sprintf("%s must not %s", l.metric, verb)
	}
	var h *history
	var count int
	// Spelling the stage in another case must not do away with its earlier holders.
	for _, stage := range []string{r.stage, e.Stage} {
		if count == 0 {
			h = j.history(stage)
			count = sort.Search(len(h.tenures), func(i int) bool { return !earlier(h.tenures[i].From, e) })
		}
	}
	base := j.baselineAmong(h, count)
	var old float64
	var oldErr error
	if base.assignment != nil {
		old, oldErr = j.number(base.assignment, l.metric)
	}
	value, err := j.number(e, l.metric)
	switch {
	case err != nil:
		return c.lacks(err)
	case count == 0:
		return c.notes("it is %s, and no version was in %s before, so there is nothing to compare it with", numberText(value), e.Stage)
	case base.assignment == nil:
		return c.notes("it is %s, and no earlier version in %s passes the rules, so there is nothing to compare it with", numberText(value), e.Stage)
	}
	holder := shortVersion(base.assignment.Version)
	switch {
	case errors.Is(oldErr, metrics.ErrNoNumber) && base.outcome == passed:
		return c.notes("it is %s, and %s, which was in %s before, has no such number to compare it with", numberText(value), holder, e.Stage)
	case oldErr != nil:
		return c.ends(unknown, "", "it cannot be compared with %s, which was in %s before: %v", holder, e.Stage, oldErr)
	case base.outcome == unknown:
		return c.ends(unknown, seeWhy(base.assignment), "it cannot be compared with %s, which was in %s before, because it cannot be told whether that version passed", holder, e.Stage)
	}
	// In binary, 0.91 - 0.9 is more than 0.01. People mean the decimals that they wrote.
	rise := new(big.Rat).Sub(decimal(value), decimal(old))
	size, _ := new(big.Rat).Abs(rise).Float64()
	found := fmt.Sprintf("it is %s, the same as in %s", numberText(value), holder)
	if rise.Sign() != 0 {
		moved := map[int]string{-1: "dropped", 1: "rose"}[rise.Sign()]
		found = fmt.Sprintf("it %s by %s, from %s in %s to %s", moved, numberText(size), numberText(old), holder, numberText(value))
	}
	if l.kind == mostDrop {
		rise.Neg(rise)
	}
	if rise.Cmp(decimal(l.bound)) > 0 {
		return c.ends(failed, fmt.Sprintf("see what changed: gto diff %s %s", j.argument(base.assignment), j.argument(e)), "%s", found)
	}
	return c.ends(passed, "", "%s", found)
}

func numberText(number float64) string {
	if text := strconv.FormatFloat(number, 'f', -1, 64); len(text) <= 22 {
		return text
	}
	return strconv.FormatFloat(number, 'g', -1, 64)
}

// decimal returns the shortest decimal that reads as a finite number.
func decimal(number float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(number, 'g', -1, 64))
	return r
}
