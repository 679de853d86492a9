package action

import (
	"cmp"
	"context"
	"fmt"

	"github.com/org/gto-action/internal/deliver"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/store"
)

// pullArtifact puts the artifact at its path, under the checkout's root or, with none, the working directory.
func (s *step) pullArtifact(ctx context.Context, st *store.Store, e *event.Event) error {
	if e == nil || !e.Kind.Adds() {
		return nil
	}
	_, err := deliver.Get(ctx, st, e, func(path string) (deliver.Target, error) {
		return deliver.Target{Dir: cmp.Or(st.Repo.Checkout().WorkTree, s.dir), Name: path, Force: true, Env: s.gitOptions().Env}, nil
	})
	if err == nil {
		fmt.Fprintf(s.Log, "Pulled %s %s.\n", e.Artifact, e.Version)
	}
	return err
}
