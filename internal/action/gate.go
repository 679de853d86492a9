package action

import (
	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/store"
)

// gate applies the policy of the remote's default branch, never that of the commit that is checked out.
func (s *step) gate(st *store.Store) *gate.Gate {
	opts := gate.Options{Remote: true}
	if (!s.fetch || s.UnderAct()) && st.Repo.Checkout().GitDir != "" {
		opts.Offline = &gate.Offline{Copies: []string{"refs/remotes/origin/HEAD"}, Limit: actLimit, Frugal: !s.fetch, Notice: s.Notice}
		branches := []string{"main", "master"}
		if name := s.DefaultBranch(); name != "" {
			branches = []string{name}
		}
		for _, prefix := range []string{"refs/remotes/origin/", "refs/heads/"} {
			for _, name := range branches {
				opts.Offline.Copies = append(opts.Offline.Copies, prefix+name)
			}
		}
	}
	return gate.New(st, opts)
}
