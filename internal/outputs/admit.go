package outputs

import (
	"context"
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// admit fails unless the version that a stage event would have deployed passes the stage's rules.
func (r *Result) admit(ctx context.Context, g *gate.Gate, a *registry.Artifact) (err error) {
	e := r.Event
	if e.Kind == event.Assignment {
		r.Verdict, err = g.Admit(ctx, policy.About(a, e))
	} else if holder := a.Holder(e.Stage); e.Kind == event.Unassignment && holder != nil {
		if r.Verdict, err = g.Admit(ctx, policy.About(a, holder.Last())); err != nil {
			err = fmt.Errorf("after tag %q, the stage falls back to an earlier version, and %w", e.Tag, err)
		}
	}
	return err
}

// mindRefusals keeps the refused versions before and after an assignment that passes from steering a deploy.
func (r *Result) mindRefusals(ctx context.Context, s *store.Store, g *gate.Gate, a *registry.Artifact) error {
	e := r.Event
	if e.Kind != event.Assignment || !r.Verdict.Gated {
		return nil
	}
	if holder := a.Holder(e.Stage); holder != nil && !r.Current {
		verdicts, err := g.Judge(ctx, policy.About(a, holder.Last()))
		if err != nil {
			return err
		}
		if r.withheld = !verdicts[0].Passed; r.withheld {
			s.Warnf("stage-version is left empty, because %s", verdicts[0])
		}
	}
	tenures := a.Tenures(e.Stage)
	at := slices.IndexFunc(tenures, func(t registry.Tenure) bool { return t.Until == e })
	if at < 0 || r.Changed {
		return nil
	}
	// What was refused was never deployed, so having the same content is no reason to skip a deploy.
	// An approval has no date, and may have come between two assignments of one version.
	q := policy.About(a, tenures[at].Assignment)
	q.Until = tenures[at].Assignment
	verdicts, err := g.Judge(ctx, q)
	r.Changed = err != nil || !verdicts[0].Passed || verdicts[0].Approved && q.Commit == e.Commit
	return err
}
