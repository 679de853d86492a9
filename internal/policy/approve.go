package policy

import (
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/yamldoc"
)

// Approve adds an approval to the text that the policy was read from, and leaves
// the rest as it was typed. It reports false if the policy has that approval already.
func (p *Policy) Approve(doc *yamldoc.Doc, q Question) (bool, error) {
	artifact, version, stage, commit := event.Canonical(q.Artifact.Name), q.Version, q.Stage, q.Commit
	if slices.ContainsFunc(p.approved[subject{artifact, version, stage}], func(a approval) bool { return a.commit == commit }) {
		return false, nil
	}
	return true, doc.AppendRecord("approved", "version", artifact+"@"+version, "stage", stage, "commit", commit)
}
