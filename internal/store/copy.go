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
		tags, err := tagsIn(ctx, to, e.Artifact)
		if err != nil {
			return false, err
		}
		target := registryOf(tags, nil)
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
		for _, effect := range target.Artifact(e.Artifact).SideEffects(registry.Plan{Send: []*event.Event{e}}) {
			s.Warnf("in %s: %s", to, effect)
		}
		if dryRun {
			return true, nil
		}
		// After a refusal, the next round tells whether another writer took the name.
		refusal = to.Update(ctx, creations([]*event.Event{e}))
		if !errors.Is(refusal, git.ErrRejected) {
			return refusal == nil, refusal
		}
	}
}
