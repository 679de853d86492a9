package cli

import (
	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
)

func (a *app) unassign() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "unassign NAME STAGE",
		Short: "Take a version out of a stage",
		Long:  "Take a version out of a stage. The stage falls back to the version before, if there is one.",
		Example: `  gto unassign churn prod --push
  gto unassign churn dev --version v3.0.0`,
	}
	w, remove := a.newTagWriter(cmd, forceHelp), deleteFlag(cmd)
	version := a.versionFlag(cmd, "the version; by default the one that holds the stage")
	cmd.RunE = a.runs(func(args []string) error { return w.unassignStage(args[0], args[1], *version, *remove) })
	return cmd
}

func deleteFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().BoolP("delete", "d", false, "delete the tags instead of adding one that cancels them")
}

func (w *writer) unassignStage(name, stage, version string, remove bool) error {
	if err := w.begin(name, stage); err != nil {
		return err
	}
	planner := func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
		return view.Unassign(req, stage, version, remove)
	}
	if version == "" {
		return w.writeOnHolder(stage, planner)
	}
	return w.write(planner)
}
