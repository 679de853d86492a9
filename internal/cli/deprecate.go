package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
)

func (a *app) deprecate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "deprecate NAME [VERSION] [STAGE]",
		Short: "Deprecate an artifact, deregister a version or unassign a stage",
		Example: `  gto deprecate churn
  gto deprecate churn v3.0.0
  gto deprecate churn v3.1.0 prod --push
  gto deprecate churn v3.0.0 --delete`,
	}
	w, remove := a.newTagWriter(cmd, forceHelp), deleteFlag(cmd)
	ref := cmd.Flags().String("ref", "", "the `revision` for an artifact's deprecation; by default that of its newest tag")
	cmd.RunE = a.runs(func(args []string) error {
		if *ref != "" && *remove {
			return errors.New("--ref only places a new tag, and would not narrow --delete; name a VERSION to delete its tags")
		}
		if len(args) == 3 {
			return w.unassignStage(args[0], args[2], args[1], *remove)
		}
		if err := w.begin(args[0]); err != nil {
			return err
		}
		if len(args) == 2 {
			return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
				return view.Deregister(req, args[1], *remove)
			})
		}
		commit := ""
		head, err := a.store.Repo.Head(a.ctx)
		if err == nil && *ref != "" {
			commit, err = w.commit(*ref)
		}
		if err != nil {
			return err
		}
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			return view.Deprecate(req, commit, head, *remove)
		})
	})
	return cmd
}
