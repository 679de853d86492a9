package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

func (a *app) history() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [NAME]",
		Short: "List what happened, newest first",
		Example: `  gto history
  gto history churn --asc --plain`,
	}
	format := oneOf(cmd, "json", jsonHelp, "plain", plainHelp)
	ascending := cmd.Flags().Bool("ascending", false, "list the oldest first")
	alias(cmd, "ascending", "asc")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		// A name that no tag can have has an empty history, as an unknown one does.
		name := event.Typed(optional(args, 0))
		if name != "" && !event.ValidArtifact(name) {
			a.say("warning", event.CheckArtifact(name).Error())
			return a.list(report.History{}, chosen)
		}
		r, err := a.read(name)
		if err != nil {
			return err
		}
		events := r.History()
		if name != "" {
			events = slices.Clone(r.Artifact(name).Events)
		}
		if name != "" && len(events) == 0 {
			a.say("note", a.store.Explain(a.ctx, &registry.UnknownError{Name: name}).Error())
		}
		if !*ascending {
			slices.Reverse(events)
		}
		return a.list(report.History(events), chosen)
	})
	return cmd
}
