package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
)

// Copy pushes a registration, with its commit, to another repository. It
// reports false if that has the version already.
func (s *Store) Copy(ctx context.Context, e *event.Event, to git.Repo, dryRun bool) (bool, error) {
	var refusal error
	for {
		target, err := s.view(ctx, e.Artifact, to)
		if err != nil {
			return false, err
		}
		fresh, err := target.Admit(e)
		switch {
		case err != nil:
			return false, fmt.Errorf("cannot copy to %s: %w", to, err)
		case !fresh:
			return false, nil
		case refusal != nil && s.Repo.Checkout().Shallow:
			return false, fmt.Errorf("cannot copy to %s: %w; a copy takes the version's history along, and %w", to, refusal, git.ErrShallow)
		case refusal != nil:
			return false, fmt.Errorf("cannot copy to %s: %w; check that repository's rules for tags and your right to push", to, refusal)
		}
		if a := target.Artifact(e.Artifact); a.Deprecated() && a.Newest().Time.After(e.Time) {
			s.Warnf("%q was deprecated there after this version was registered, and stays so until it gets a newer tag", e.Artifact)
		}
		plan := registry.Plan{Send: []*event.Event{e}}
		plan.Warnings = target.Artifact(e.Artifact).SideEffects(plan)
		if !dryRun {
			// After a refusal, the next round tells whether another writer took the name.
			if refusal = to.Update(ctx, creations(plan.Send)); errors.Is(refusal, git.ErrRejected) {
				continue
			} else if refusal != nil {
				return false, refusal
			}
			if err := s.settle(ctx, Write{Artifact: e.Artifact}, target, &plan, to); err != nil {
				return false, fmt.Errorf("cannot copy to %s: %w --repo %s", to, err, event.ShellQuote(to.String()))
			}
		}
		for _, warning := range append(plan.Warnings, twinsIn(ctx, to, target.Artifact(e.Artifact))...) {
			s.Warnf("in %s: %s", to, aimed(warning, " --repo "+event.ShellQuote(to.String())))
		}
		return true, nil
	}
}
