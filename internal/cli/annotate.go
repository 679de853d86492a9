package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/textfile"
)

func (a *app) annotate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "annotate NAME",
		Short: "Set an artifact's path, type, description or labels",
		Long: `Set an artifact's path, type, description or labels, in the file that holds its entry.
A new entry goes to dvc.yaml, unless the repository uses only artifacts.yaml. Commit the file afterwards.`,
		Example: `  gto annotate churn --path models/churn.pkl --type model --label tabular
  gto annotate vision:net --description 'Finds faces'`,
	}
	readChange, e := a.annotationFlags(cmd), a.newEditor(cmd)
	flags := cmd.Flags()
	where := flags.String("path", "", "where the artifact is: a path from the Git root, or a URL")
	custom := flags.StringP("custom", "c", "", "a text for the field custom, or in dvc.yaml for meta.custom")
	mustExist := flags.BoolP("must-exist", "e", false, "refuse a path that is not in the work tree")
	// Scripts pass this to Python GTO 0.2. Here, artifacts may always share a path.
	flags.Bool("allow-same-path", false, "")
	flags.Lookup("allow-same-path").Hidden = true
	cmd.RunE = a.runs(func(args []string) error {
		return e.edit(args[0], "Annotate", func(name string, reader *annotation.Reader) ([]*textfile.File, error) {
			change, err := readChange()
			if *where != "" {
				change.Path = where
			}
			if *custom != "" {
				change.Custom = custom
			}
			if change.MustExist = *mustExist; err != nil {
				return nil, err
			}
			file, err := reader.Annotate(name, change)
			return []*textfile.File{file}, err
		})
	})
	return cmd
}

// annotationFlags defines the flags that describe an artifact. Their reader needs the repository open.
func (a *app) annotationFlags(cmd *cobra.Command) func() (annotation.Change, error) {
	flags := cmd.Flags()
	kind := flags.String("type", "", "the artifact's type, such as model or dataset")
	description := flags.StringP("description", "d", "", "what the artifact is")
	labels := flags.StringArray("label", nil, "a label to add; repeat it for several")
	allowEmpty(cmd, "description", "label")
	return func() (c annotation.Change, err error) {
		if flags.Changed("type") {
			c.Type, err = kind, a.store.Config.CheckType(*kind)
		}
		if flags.Changed("description") {
			c.Description = description
		}
		c.Labels = slices.DeleteFunc(*labels, func(label string) bool { return label == "" })
		return c, err
	}
}
