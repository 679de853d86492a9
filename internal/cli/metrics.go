package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

func (a *app) metrics() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "metrics NAME",
		Short: "List an artifact's versions with their metrics",
		Long: `List an artifact's versions with the stages that they hold and their metrics, highest version first.
The metrics are those that dvc.yaml lists at each version's commit, in Git or in a DVC remote.`,
		Example: `  gto metrics churn
  gto metrics churn --sort latency --asc --params`,
	}
	flags := cmd.Flags()
	format := oneOf(cmd, "json", jsonHelp, "plain", "print the table with no frame")
	by := flags.String("sort", "", "put the versions in the order of this `metric`, highest first")
	ascending := flags.Bool("asc", false, "with --sort, put the lowest first")
	withParams := flags.Bool("params", false, "add the params")
	deregistered := flags.Bool("deprecated", false, "add the versions that are deregistered")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		} else if *ascending && *by == "" {
			return errors.New("--asc needs a metric to sort by; name one with --sort")
		}
		_, artifact, err := a.readArtifact(args[0])
		if err != nil {
			return err
		}
		versions := slices.DeleteFunc(slices.Clone(artifact.Versions), func(v *registry.Version) bool { return !v.Active() && !*deregistered })
		scores, err := a.scores(artifact, versions, *withParams)
		if err == nil && *by != "" {
			err = scores.Sort(*by, *ascending)
		}
		if err != nil {
			return err
		}
		return a.list(scores, chosen)
	})
	return cmd
}

func (a *app) scores(artifact *registry.Artifact, versions []*registry.Version, withParams bool) (report.Scores, error) {
	wanted, names := make([]measure.Version, len(versions)), make([]string, len(versions))
	for i, v := range versions {
		wanted[i], names[i] = measure.Version{Artifact: artifact.Name, Commit: v.Commit}, report.Short(v.Name)
	}
	values, err := measure.Read(a.ctx, a.store, wanted, measure.Options{Params: withParams})
	if err != nil {
		return nil, err
	}
	for _, complaint := range measure.Complaints(names, values) {
		a.store.Warn(complaint)
	}
	if len(values) > 0 && !slices.ContainsFunc(values, func(v measure.Values) bool { return len(v[metrics.Metrics].Files) > 0 }) {
		a.say("note", "no version has metrics; list their files under `metrics:` in dvc.yaml, commit, and register a version")
	}
	return report.NewScores(artifact, versions, values, withParams), nil
}
