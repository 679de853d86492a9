package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
)

func (a *app) copy() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "copy ARTIFACT",
		Short: "Promote a version to another repository",
		Long: "Promote a version to another repository: its tag, its commit, and that commit's history.\nIts stages stay behind.\n\n" +
			artifactHelp,
		Example: "  gto copy churn@v3.1.0 --to https://github.com/acme/releases",
	}
	w := a.newWriter(cmd)
	to := cmd.Flags().String("to", "", "the other repository's `URL` or path (required)")
	require(cmd, "to")
	cmd.RunE = a.runs(func(args []string) error {
		artifact, e, err := a.take(args[0])
		if err != nil {
			return err
		}
		registration := artifact.Version(e.Version).Registration()
		if registration == nil {
			return fmt.Errorf("commit %.7s is not a registered version; run gto register first", e.Commit)
		}
		target, err := a.store.Repo.Peer(a.ctx, *to)
		if err != nil {
			return err
		}
		defer target.Close()
		fresh, err := a.store.Copy(a.ctx, registration, target, a.dryRun)
		var plan registry.Plan
		if w.push = fresh; fresh {
			plan.Create = []*event.Event{registration}
		}
		switch {
		case err != nil:
			return err
		case w.asJSON:
			return w.printChanges(plan)
		case !fresh:
			return a.line(fmt.Sprintf("%s already has %s", target, registration.Tag))
		case a.dryRun:
			return a.line(fmt.Sprintf("Would copy %s to %s", registration.Tag, target))
		}
		return a.line(fmt.Sprintf("Copied %s to %s", registration.Tag, target))
	})
	return cmd
}
