package cli

import (
	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/report"
)

func (a *app) latest() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "latest NAME",
		Short: "Print an artifact's highest active version",
		Example: `  gto latest churn
  git checkout "$(gto latest churn --ref)"`,
	}
	format := oneOf(cmd, "ref", "print the tag that registered it", "json", jsonHelp)
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		r, artifact, err := a.readArtifact(args[0])
		if err != nil {
			return err
		}
		var found []*event.Event
		if v := artifact.Latest(); v != nil {
			found = append(found, v.Registration())
			a.store.Doubt(r, v.Registration())
		}
		return a.printEvents(found, chosen, false)
	})
	return cmd
}

// printEvents prints each event's version, its tag or its JSON. Unless asList is set, there is at most one.
func (a *app) printEvents(events []*event.Event, format string, asList bool) error {
	var lines []string
	objects := []report.EventJSON{}
	for _, e := range events {
		lines, objects = append(lines, map[string]string{"": e.Version, "ref": e.Tag}[format]), append(objects, report.Event(e))
	}
	switch {
	case format != "json":
		return a.lines(lines...)
	case asList:
		return a.json(objects)
	case len(objects) == 0:
		return a.json(nil)
	}
	return a.json(objects[0])
}
