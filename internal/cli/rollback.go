package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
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
		var leaving *registry.Claim
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			// If another writer moved the stage meanwhile, a rollback from there could undo theirs.
			holder := view.Artifact(req.Artifact).Holder(*stage)
			if leaving != nil && (holder == nil || holder.Version.Name != leaving.Version.Name) {
				return registry.Plan{}, errors.New("another writer has just moved the stage; look at it with gto show, and roll back again if need be")
			}
			leaving = holder
			return view.Rollback(req, *stage)
		})
	})
	return cmd
}
