package cli

import (
	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
)

func (a *app) assign() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "assign NAME [REF]",
		Aliases: []string{"promote"},
		Short:   "Put a version in a stage",
		Long: `Put a version in a stage. Name it with --version, or by its commit (by default HEAD).
A commit that has no version is registered first, as --version if both are given.`,
		Example: `  gto assign churn --version v3.1.0 --stage prod --push
  gto assign churn --stage dev`,
	}
	w, stage := a.newTagWriter(cmd, forceHelp), a.stageFlag(cmd, "the stage to assign")
	version := a.versionFlag(cmd, "the version")
	unregistered := cmd.Flags().Bool("skip-registration", false, "do not register a commit that has no version")
	alias(cmd, "skip-registration", "sr")
	cmd.RunE = a.runs(func(args []string) error {
		if err := w.begin(args[0], *stage); err != nil {
			return err
		}
		if len(args) == 1 && *version != "" {
			return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
				return view.AssignVersion(req, *stage, *version)
			})
		}
		commit, err := w.commit(optional(args, 1))
		if err != nil {
			return err
		}
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			return view.AssignCommit(req, *stage, commit, *version, *unregistered)
		})
	})
	return cmd
}

func (a *app) stageFlag(cmd *cobra.Command, usage string) *string {
	stage := cmd.Flags().String("stage", "", usage+" (required)")
	require(cmd, "stage")
	completeFlag(cmd, "stage", a.completeAs("STAGE"))
	return stage
}

// versionFlag names a version that exists.
func (a *app) versionFlag(cmd *cobra.Command, usage string) *string {
	version := cmd.Flags().String("version", "", usage)
	completeFlag(cmd, "version", a.completeAs("VERSION"))
	return version
}
