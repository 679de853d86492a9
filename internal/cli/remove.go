package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/suggest"
	"github.com/org/gto-action/internal/textfile"
)

func (a *app) remove() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "remove NAME",
		Short:   "Remove an artifact's annotation; its tags and files stay",
		Example: "  gto remove churn",
	}
	e := a.newEditor(cmd)
	cmd.RunE = a.runs(func(args []string) error {
		return e.edit(args[0], "Remove the annotation of", func(name string, reader *annotation.Reader) ([]*textfile.File, error) {
			files, err := reader.Remove(name)
			if err == nil && len(files) == 0 {
				dir, _ := event.Split(name)
				known, _ := reader.Names(dir)
				indexed, _ := reader.IndexNames()
				err = fmt.Errorf("there is no annotation for %q%s", name, suggest.Hint(name, append(known, indexed...)))
			}
			return files, err
		})
	})
	return cmd
}
