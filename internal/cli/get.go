package cli

import (
	"cmp"
	"fmt"
	"path"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/deliver"
)

func (a *app) get() *cobra.Command {
	cmd := &cobra.Command{
		Use:        "get ARTIFACT",
		SuggestFor: []string{"download", "pull", "fetch"},
		Short:      "Download a version's file or folder",
		Long:       "Download a version's file or folder from Git, Git LFS or DVC, whole or not at all.\n\n" + artifactHelp + "\nA bare NAME means NAME@latest.",
		Example: `  gto get 'churn#prod'
  gto get churn@v3.1.0 --repo https://github.com/acme/models -o model.pkl`,
	}
	output := cmd.Flags().StringP("output", "o", "", "the `path` that the file or folder gets; by default its own name. A file goes into a path that ends in /")
	force := cmd.Flags().Bool("force", false, "replace what is there")
	asJSON := cmd.Flags().Bool("json", false, jsonHelp)
	cmd.RunE = a.runs(func(args []string) error {
		_, e, err := a.take(args[0])
		if err != nil {
			return err
		}
		inner, err := deliver.Get(a.ctx, a.store, e, func(annotated string) (deliver.Target, error) {
			*output = cmp.Or(*output, path.Base(annotated))
			target, err := deliver.TargetAt(*output)
			target.Force, target.Env, target.Progress = *force, a.Env, a.gitOptions().Progress
			return target, err
		})
		switch *output += inner; {
		case err != nil:
			return err
		case *asJSON:
			return a.json(map[string]string{"name": e.Artifact, "version": e.Version, "commit": e.Commit, "path": *output})
		}
		return a.line(fmt.Sprintf("Wrote %s %s to %q", e.Artifact, e.Version, *output))
	})
	return cmd
}
