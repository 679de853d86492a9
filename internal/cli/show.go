package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

type showOptions struct {
	registry.Selection
	discovery
	filter
	deprecated, lastStage bool
	at                    string
}

func (a *app) show() *cobra.Command {
	var o showOptions
	cmd := &cobra.Command{
		Use:        "show [ARTIFACT]",
		SuggestFor: []string{"list", "ls", "status"},
		Short:      "Show all artifacts, or one artifact's versions",
		Long:       "Show all artifacts, or one artifact's versions.\n\n" + artifactHelp,
		Example: `  gto show
  gto show churn
  gto show 'churn#prod' --version
  gto show --type model --label gpu
  gto show --at HEAD`,
	}
	format := oneOf(cmd, "json", jsonHelp, "plain", plainHelp, "name", "print only the artifacts' names",
		"version", "print only the versions", "stage", "print only the stages", "ref", "print only the tags")
	flags := cmd.Flags()
	selectionFlags(cmd, &o.Selection)
	flags.BoolVarP(&o.deprecated, "deprecated", "d", false, "include deprecated artifacts and deregistered versions")
	flags.BoolVar(&o.lastStage, "last-stage", false, "show each version in its last stage only, like --av 1")
	order := choiceFlag(cmd, "sort", "how the versions in a stage are ranked", "timestamp", "semver")
	flags.BoolVar(&o.discover, "discover", false, "include artifacts that are annotated at HEAD but have no tag")
	flags.BoolVarP(&o.allBranches, "all-branches", "a", false, "discover at the tip of every branch")
	flags.BoolVarP(&o.allCommits, "all-commits", "A", false, "discover in every commit of every branch")
	flags.StringVar(&o.kind, "type", "", "only artifacts of this type")
	flags.StringArrayVar(&o.labels, "label", nil, "only artifacts with this label; repeat it to need several")
	flags.StringVar(&o.at, "at", "", "only the versions on this `revision`")
	alias(cmd, "last-stage", "ls")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		if err := checkSelection(o.Selection); err != nil {
			return err
		}
		if o.BySemVer = order.String() == "semver"; o.lastStage {
			o.PerVersion = 1
		}
		return a.runShow(optional(args, 0), o, chosen)
	})
	return cmd
}

// selectionFlags defines the flags that say which assignments count.
func selectionFlags(cmd *cobra.Command, s *registry.Selection) {
	flags := cmd.Flags()
	flags.BoolVar(&s.RegisteredOnly, "registered-only", false, "ignore stages on commits that have no version")
	decimalFlag(cmd, &s.PerVersion, "assignments-per-version", registry.All, "show each version's last N stages, or -1 for all")
	decimalFlag(cmd, &s.PerStage, "versions-per-stage", 1, "show each stage's last N versions, or -1 for all")
	alias(cmd, "registered-only", "ro")
	alias(cmd, "assignments-per-version", "av")
	alias(cmd, "versions-per-stage", "vs")
}

func checkSelection(s registry.Selection) error {
	if s.PerVersion < registry.All || s.PerStage < registry.All {
		return errors.New("--av and --vs take a count, or -1 for all")
	}
	return nil
}

const (
	artifactHelp = "ARTIFACT is NAME, NAME@latest, NAME@vX.Y.Z, NAME#STAGE or a tag with its counter."
	jsonHelp     = "print JSON"
	plainHelp    = "print the table with no frame"
)

func (a *app) runShow(typed string, o showOptions, format string) (err error) {
	var s event.Shortcut
	if typed != "" {
		if s, err = event.ParseShortcut(typed); err != nil {
			return err
		}
	}
	r, err := a.read(s.Artifact)
	if err != nil {
		return err
	}
	if err := a.addDiscovered(r, s.Artifact, o.discovery); err != nil {
		return err
	}
	artifacts := r.Artifacts()
	if typed != "" {
		artifacts = []*registry.Artifact{r.Artifact(s.Artifact)}
		if s, err = byVersion(artifacts[0], s); err != nil {
			return err
		}
	}
	artifacts = slices.DeleteFunc(artifacts, func(artifact *registry.Artifact) bool { return artifact.Deprecated() && !o.deprecated })
	if artifacts, err = a.matching(artifacts, o.filter); err != nil {
		return err
	}
	if typed == "" && o.at == "" {
		a.store.DoubtStages(artifacts)
		return a.list(report.Overview{Artifacts: artifacts, Stages: a.store.Stages(r), Selection: o.Selection}, format)
	}
	var rows report.Versions
	for _, artifact := range artifacts {
		rows = append(rows, report.VersionsOf(artifact, o.Selection, o.deprecated).Select(s)...)
	}
	if o.at != "" {
		commit, err := a.store.Repo.Resolve(a.ctx, o.at)
		if err != nil {
			return err
		}
		rows = slices.DeleteFunc(rows, func(row report.Row) bool { return row.Version.Commit != commit })
		if typed == "" && format == "name" {
			format = "artifact"
		}
	}
	if err := a.completeRows(r, rows, format == "json"); err != nil {
		return err
	}
	return a.list(rows, format)
}

// byVersion turns a shortcut with a tag or a short hash into one with its version's whole name.
func byVersion(artifact *registry.Artifact, s event.Shortcut) (event.Shortcut, error) {
	if !artifact.Known() {
		return s, &registry.UnknownError{Name: s.Artifact}
	}
	if s.Tag != "" {
		e, err := artifact.Select(s)
		if err != nil {
			return s, err
		}
		s.Version = e.Version
	}
	if v := artifact.Version(s.Version); v != nil {
		s.Version = v.Name
	}
	return s, nil
}

// completeRows reads from Git what the rows need beyond their tags.
func (a *app) completeRows(r *registry.Registry, rows report.Versions, forJSON bool) error {
	var commits, files []string
	for _, row := range rows {
		for _, c := range row.Claims {
			a.store.Doubt(r, c.Last())
		}
		if forJSON || row.NeedsCommit() {
			commits = append(commits, row.Version.Commit)
		}
	}
	if forJSON {
		files = []string{a.store.Config.Index}
	}
	err := a.store.Repo.Prefetch(a.ctx, commits, files...)
	for i := 0; err == nil && i < len(rows); i++ {
		row := &rows[i]
		if forJSON || row.NeedsCommit() {
			row.Commit, err = a.store.Repo.Commit(a.ctx, row.Version.Commit)
		}
		if forJSON && err == nil {
			row.Indexed, err = a.store.Indexed(a.ctx, row.Artifact.Name, row.Version.Commit)
		}
	}
	return err
}
