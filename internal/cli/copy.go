package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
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
		if err := a.checkNotOvertaken(args[0], artifact, e); err != nil {
			return err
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

// checkNotOvertaken refuses a clone's answer that tags on its origin, which it has not fetched, make another.
func (a *app) checkNotOvertaken(typed string, ours *registry.Artifact, picked *event.Event) error {
	origin, err := a.store.Repo.Origin(a.ctx)
	if errors.Is(err, git.ErrNoOrigin) || origin == a.store.Repo {
		return nil
	}
	var r *registry.Registry
	if err == nil {
		r, err = store.New(origin, a.store.Warn).Registry(a.ctx, ours.Name)
	}
	if err != nil {
		a.store.Warnf("this clone's tags could not be compared with origin's: %v", err)
		return a.ctx.Err()
	}
	theirs := r.Artifact(ours.Name)
	unseen := slices.DeleteFunc(slices.Clone(theirs.Events), func(e *event.Event) bool {
		return slices.ContainsFunc(ours.Events, func(own *event.Event) bool { return own.Object == e.Object })
	})
	s, _ := event.ParseShortcut(typed) // It has been parsed before.
	e, err := theirs.Select(s)
	if len(unseen) == 0 || theirs.Name != ours.Name || err != nil || e != nil && e.Commit == picked.Commit {
		return nil //nolint:nilerr // A version that origin does not know is the clone's own.
	}
	return fmt.Errorf("%s is %s in this clone, but not on origin, which has tags that the clone lacks, such as %s; run git fetch --tags --force, or pass origin's URL as --repo",
		typed, picked.Version, unseen[len(unseen)-1].Tag)
}
