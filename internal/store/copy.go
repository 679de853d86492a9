package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gitrepo"
	"github.com/org/gto-action/internal/registry"
)

// Copy pushes a registration, with its commit, to another repository. It
// reports false if that has the version already.
func (s *Store) Copy(ctx context.Context, e *event.Event, to *gitrepo.Remote, dryRun bool) (bool, error) {
	var refusal error
	for {
		tags, err := s.Repo.RemoteTags(ctx, to, event.Prefixes(e.Artifact)...)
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
		if err := s.Repo.Complete(ctx, e.Object); err != nil {
			return false, err
		}
		// After a refusal, the next round tells whether another writer took the name.
		refusal = s.push(ctx, to, []gitrepo.Change{{Tag: e.Tag, New: e.Object, Peeled: e.Commit}})
		if !errors.Is(refusal, gitrepo.ErrRejected) {
			return refusal == nil, refusal
		}
	}
}
