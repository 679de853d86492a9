package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/registry"
)

func (a *app) register() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "register NAME [REF]",
		Short: "Make a commit a version of an artifact",
		Long:  "Make a commit, by default HEAD, a version of an artifact.\nWith no version given, the highest one's patch number is raised.",
		Example: `  gto register churn
  gto register churn main --version v2.0.0 -m 'Retrained on March data' --push
  gto register churn --bump-minor`,
	}
	w, numbering := a.newTagWriter(cmd, forceHelp), numberingFlags(cmd)
	cmd.RunE = a.runs(func(args []string) error {
		version, bump, err := numbering()
		if err == nil {
			err = w.begin(args[0])
		}
		if err != nil {
			return err
		}
		commit, err := w.commit(optional(args, 1))
		if err != nil {
			return err
		}
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			return view.Register(req, commit, version, bump)
		})
	})
	return cmd
}

// numberingFlags defines the flags that choose a new version's number, and returns their reader.
func numberingFlags(cmd *cobra.Command) func() (string, registry.Bump, error) {
	version := cmd.Flags().String("version", "", "the new version, such as v1.2.0")
	alias(cmd, "version", "ver")
	bumps := oneOf(cmd, "bump-major", "raise the highest version's major number", "bump-minor", "raise its minor number", "bump-patch", "raise its patch number")
	return func() (string, registry.Bump, error) {
		bump, err := bumps.chosen()
		if bump != "" && *version != "" {
			err = errors.New("--version and --" + bump + " cannot be combined; pass only one")
		}
		return *version, map[string]registry.Bump{"bump-major": registry.BumpMajor, "bump-minor": registry.BumpMinor, "bump-patch": registry.BumpPatch}[bump], err
	}
}
