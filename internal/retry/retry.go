// Package retry tries a passing fault again, for about a minute.
package retry

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/org/gto-action/internal/environ"
)

// Silence is how long a server may say nothing before the attempt is given up.
const Silence = 20 * time.Second

// Passing is a fault that another attempt may not meet.
type Passing struct {
	Err   error
	After time.Duration // how long the server asked us to stay away, or 0
}

func (p *Passing) Error() string { return p.Err.Error() }
func (p *Passing) Unwrap() error { return p.Err }

// Again marks an error as passing.
func Again(err error) error { return &Passing{Err: err} }

// Policy says for how long to keep trying. The zero value makes one attempt.
type Policy struct {
	Total  time.Duration
	Notify func(message string) // if set, hears of each wait
}

// FromEnv returns the policy of one minute, or of the time that GTO_RETRY_TIME gives.
func FromEnv(env environ.Env, notify func(string)) Policy {
	p := Policy{time.Minute, notify}
	if text := env.Get("GTO_RETRY_TIME"); text != "" {
		if total, err := time.ParseDuration(text); err == nil {
			p.Total = total
		} else if notify != nil {
			notify(fmt.Sprintf("GTO_RETRY_TIME is %q and is ignored; write it like 90s or 5m", text))
		}
	}
	return p
}

// Do calls attempt until it succeeds, fails for good, or the time is used up. The waits double from a second.
// The error that it returns is never passing, so one Do inside another does not multiply the attempts.
func (p Policy) Do(ctx context.Context, attempt func() error) error {
	start := time.Now()
	for tries, wait := 1, min(time.Second, p.Total/8); ; tries, wait = tries+1, min(2*wait, 16*time.Second) {
		err := attempt()
		passing, ok := errors.AsType[*Passing](err)
		if !ok {
			return err
		}
		if tries == 1 {
			// A long transfer that breaks has used up no more of the time than a silent server has.
			start = time.Now().Add(-min(time.Since(start), Silence))
		}
		// The random part keeps jobs that failed together from coming back together.
		left := p.Total - time.Since(start)
		pause := max(min(wait+rand.N(wait/4+1), left), passing.After)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case passing.After > 0 && passing.After > left+p.Total/30:
			return spent{err, fmt.Sprintf(" (the server asks for a wait of %s)", passing.After.Round(time.Second))}
		case left <= 0 && tries == 1:
			return spent{err, ""}
		case left <= 0:
			return spent{err, fmt.Sprintf(" (tried %d times in %s)", tries, time.Since(start).Round(time.Second))}
		case p.Notify != nil:
			p.Notify(fmt.Sprintf("%v; trying again in %s", err, pause.Round(time.Second)))
		}
		if err := Pause(ctx, pause); err != nil {
			return err
		}
	}
}

// spent is a passing fault that has had its attempts. It still matches what it was, except for *Passing.
type spent struct {
	err  error
	note string
}

func (s spent) Error() string        { return s.err.Error() + s.note }
func (s spent) Is(target error) bool { return errors.Is(s.err, target) }

func (s spent) As(target any) bool {
	_, passing := target.(**Passing)
	return !passing && errors.As(s.err, target)
}

// Pause waits, unless ctx ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}
