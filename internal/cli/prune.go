package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
)

func (a *app) prune() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune NAME",
		Short: "Delete the tags of all but the highest versions",
		Long:  "Delete the tags of all but the highest active versions. A version that holds a stage is kept, and so is\nthe one that a rollback would go to, and any that the policy's verdicts rest on. Without --yes, it only lists them.",
		Example: `  gto prune churn --keep 5
  gto prune churn --keep 5 --yes --push`,
	}
	w := a.newWriter(cmd)
	w.pushFlag(cmd)
	var keep int
	decimalFlag(cmd, &keep, "keep", 0, "how many of the highest versions to keep (required)")
	yes := cmd.Flags().Bool("yes", false, "delete the tags")
	require(cmd, "keep")
	cmd.RunE = a.runs(func(args []string) error {
		if keep < 0 {
			return errors.New("--keep is negative; give the number of versions to keep")
		}
		a.dryRun, w.spares = a.dryRun || !*yes, true
		if err := w.begin(args[0]); err != nil {
			return err
		}
		g := a.gate(w.push)
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			plan, err := view.Prune(req.Artifact, keep)
			if err == nil {
				plan, err = g.Spare(a.ctx, view.Artifact(req.Artifact), plan)
			}
			if !*yes && len(plan.Delete) > 0 {
				plan.Warnings = append(plan.Warnings, "nothing is deleted without --yes")
			}
			return plan, err
		})
	})
	return cmd
}
