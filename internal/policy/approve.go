package policy

import (
	"slices"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/yamldoc"
)

// Approve adds an approval to a policy's text, and leaves the rest as it was
// typed. It reports false if the policy has that approval already.
func Approve(doc *yamldoc.Doc, artifact, version, stage, commit string) (bool, error) {
	p, err := Parse(doc)
	if err != nil {
		return false, err
	}
	artifact = event.Canonical(artifact)
	if slices.ContainsFunc(p.approved[subject{artifact, version, stage}], func(a approval) bool { return a.commit == commit }) {
		return false, nil
	}
	return true, doc.AppendRecord("approved", "version", artifact+"@"+version, "stage", stage, "commit", commit)
}
