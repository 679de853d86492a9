package cli

import (
	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	"github.com/org/gto-action/internal/publish"
	"github.com/org/gto-action/internal/registry"
)

func (a *app) publish() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "publish NAME PATH",
		Short: "Store a file or folder in Git as a new version",
		Long: `Store a file or folder, with its annotation, in a commit that is on no branch, and register it.
The index, the work tree and HEAD are not touched.`,
		Example: `  gto publish churn build/churn.pkl --type model --metrics eval.json --push
  gto publish churn report.html --append v1.2.0 --push`,
	}
	w, numbering := a.newTagWriter(cmd, "with --append, let the new files replace files of the same name"), numberingFlags(cmd)
	readChange := a.annotationFlags(cmd)
	base := cmd.Flags().String("append", "", "start from this `version`'s files and annotation")
	withCI := cmd.Flags().Bool("with-ci", false, "add HEAD's CI definitions, so that pushing the version's tags starts a run")
	metrics := cmd.Flags().StringArray("metrics", nil, "a `file` of metrics to store with the version; repeat it for several")
	params := cmd.Flags().StringArray("params", nil, "a `file` of params to store with the version; repeat it for several")
	completeFlag(cmd, "append", a.completeAs("VERSION"))
	cmd.RunE = a.runs(func(args []string) error {
		version, bump, err := numbering()
		if err == nil {
			err = w.begin(args[0])
		}
		if err != nil {
			return err
		}
		p := &publish.Publication{Source: args[1], Append: *base, Version: version, Bump: bump, BuiltFrom: a.sourceCommit(), WithCI: *withCI, Pushed: w.push}
		p.Values = [2][]string{*metrics, *params}
		if p.Change, err = readChange(); err != nil {
			return err
		}
		return w.write(func(view *registry.Registry, req registry.Request) (registry.Plan, error) {
			return p.Plan(a.ctx, a.store, view, req)
		})
	})
	return cmd
}

// sourceCommit returns HEAD of the repository or, when that is a URL, of the one that the command is run in.
func (a *app) sourceCommit() string {
	repo := a.store.Repo
	if git.IsURL(a.repo) {
		var err error
		if repo, err = clone.Open(a.ctx, ".", a.gitOptions()); err != nil {
			return ""
		}
		defer repo.Close()
	}
	head, _ := repo.Head(a.ctx)
	return head
}
