package cli

import (
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

func (a *app) approve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "approve ARTIFACT",
		Short: "Let a version pass a stage whatever its rules say",
		Long: `Let a version pass a stage whatever its rules say, by adding a line to the work tree's ` + policy.File + `.
For the step and for --push, it counts once it is merged into the default branch.`,
		Example: "  gto approve churn@v3.1.0 --stage prod",
	}
	stage, e := a.stageFlag(cmd, "the stage to approve it for"), a.newEditor(cmd)
	cmd.RunE = a.runs(func(args []string) error {
		var before []policy.Verdict
		var artifact *registry.Artifact
		added := false
		err := e.editFiles("Approve "+args[0]+" for "+*stage, func(current fs.FS) ([]*textfile.File, error) {
			q, err := a.proposal(args[0], *stage, e.push)
			if err != nil {
				return nil, err
			} else if !a.isArtifact(q) {
				a.store.Warnf("%q has no tag and no annotation; check its name", q.Artifact.Name)
			}
			doc, err := yamldoc.Read(current, policy.File)
			if errors.Is(err, fs.ErrNotExist) {
				doc, err = &yamldoc.Doc{File: &textfile.File{Name: policy.File}}, nil
			}
			if err != nil {
				return nil, err
			}
			p, err := policy.Parse(doc)
			if err == nil {
				err = a.checkMeant(p, q)
			}
			if err != nil {
				return nil, err
			}
			before, _ = a.gate(false).Holders(a.ctx, q.Artifact) // What cannot be judged gets no warning.
			artifact = q.Artifact
			if added, err = p.Approve(doc, q); !added && !e.commit && !e.push {
				return nil, err
			}
			return []*textfile.File{doc.File}, err
		})
		if err == nil && !added {
			a.say("note", policy.File+" has that approval already")
		} else if err == nil {
			a.say("note", "for the step and for --push, the approval counts once it is on the remote's default branch")
			a.mindUnseated(artifact, before)
		}
		return err
	})
	return cmd
}

// mindUnseated warns of each holder that passed, and fails now that it is compared with the approved version.
func (a *app) mindUnseated(artifact *registry.Artifact, before []policy.Verdict) {
	after, _ := a.gate(false).Holders(a.ctx, artifact)
	for i := range min(len(before), len(after)) {
		if v := after[i]; before[i].Passed && !v.Passed {
			a.store.Warnf("with this approval, %s, since it is compared with the approved version; see gto verify %s, or keep it with: %s",
				v.Headline(), event.ShellQuote(v.Artifact+"#"+v.Stage), v.ApproveCommand())
		}
	}
}
