package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
)

func (a *app) which() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "which NAME STAGE",
		Short: "Print the version that is in a stage, or nothing",
		Example: `  gto which churn prod
  gto which churn dev --all`,
	}
	format := oneOf(cmd, "ref", "print the tag that assigned it", "json", jsonHelp)
	selection := registry.Held()
	selectionFlags(cmd, &selection)
	all := cmd.Flags().BoolP("all", "a", false, "print every version that is assigned to the stage, newest first")
	last := cmd.Flags().Bool("last", false, "count a version only if this is its last stage")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err == nil {
			err = errors.Join(event.CheckWord("stage", args[1]), checkSelection(selection))
		}
		if err != nil {
			return err
		}
		r, artifact, err := a.readArtifact(args[0])
		if err != nil {
			return err
		}
		if *all {
			selection.PerStage = registry.All
		}
		if *last {
			selection.PerVersion = 1
		}
		var found []*event.Event
		for _, c := range artifact.Claims(selection) {
			if c.Stage == args[1] && !artifact.Deprecated() {
				found = append(found, c.Last())
				a.store.Doubt(r, c.Last())
			}
		}
		return a.printEvents(found, chosen, selection.PerStage != 1)
	})
	return cmd
}
