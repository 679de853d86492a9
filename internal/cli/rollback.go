package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

func (a *app) rollback() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rollback NAME",
		Short: "Give a stage back to the version that held it before",
		Long: `Give a stage back to the version that held it before, with a new tag, so that deploy jobs run.
Versions that were deregistered or unassigned since are passed over. A second rollback undoes the first.`,
		Example: "  gto rollback churn --stage prod --push",
	}
	w, stage := a.newTagWriter(cmd, ""), a.stageFlag(cmd, "the stage to roll back")
	cmd.RunE = a.runs(func(args []string) error {
		if err := w.begin(args[0], *stage); err != nil {
			return err
		}
		var artifact *registry.Artifact
		err := w.writeOnHolder(*stage, func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			artifact = view.Artifact(req.Artifact)
			return view.Rollback(req, *stage)
		})
		// A refused version was never deployed, so what ran before is further back.
		if _, refused := errors.AsType[*policy.Refusal](err); refused {
			if e := a.gate(w.push).LastPassing(a.ctx, artifact, *stage); e != nil {
				command := policy.AssignCommand(artifact, e, *stage) + map[bool]string{true: " --push"}[w.push]
				err = fmt.Errorf("%w\nOr go back to %s, the last earlier version that passes:\n  %s", err, report.Short(e.Version), command)
			}
		}
		return err
	})
	return cmd
}
