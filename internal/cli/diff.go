package cli

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/outputs"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

func (a *app) diff() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Compare two versions' metrics, params, annotation and content",
		Long: `Compare two versions: their metrics, the params and annotation fields that differ, and whether the content changed.

Each side is NAME#STAGE, NAME@vX.Y.Z, NAME@latest, or NAME@REVISION for a commit that need not be registered.
Where the other side names the artifact, a revision such as HEAD is enough.`,
		Example: `  gto diff 'churn#prod' churn@latest
  gto diff 'churn#prod' HEAD --md`,
	}
	format := oneOf(cmd, "json", jsonHelp, "md", "print Markdown, as for a comment on a pull request")
	all := cmd.Flags().Bool("all", false, "add the params that are the same")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		comparison, err := a.compare(args[0], args[1])
		if err != nil {
			return err
		}
		d := report.Diff{Comparison: comparison, AllParams: *all}
		for _, complaint := range d.Complaints() {
			a.store.Warn(complaint)
		}
		switch chosen {
		case "json":
			return d.WriteJSON(a.Stdout)
		case "md":
			_, err = fmt.Fprint(a.Stdout, d.Markdown())
		default:
			_, err = fmt.Fprint(a.Stdout, d)
		}
		return err
	})
	return cmd
}

func (a *app) compare(before, after string) (*outputs.Comparison, error) {
	if err := a.open(); err != nil {
		return nil, err
	}
	typed := []string{before, after}
	var artifacts [2]*registry.Artifact
	for i, word := range typed {
		name := word[:strings.IndexAny(word+"@", "@#")]
		if strings.HasPrefix(word[len(name):], "@{") || word == "@" {
			continue // a revision such as HEAD@{1}
		}
		bare := name == word
		name = event.Typed(strings.TrimPrefix(name, "refs/tags/"))
		if err := event.CheckArtifact(name); err != nil && !bare {
			return nil, err
		} else if err != nil || word == "HEAD" {
			continue
		}
		r, err := a.store.Registry(a.ctx, name)
		if err != nil {
			return nil, err
		}
		// A bare word that names no artifact is a revision.
		if !bare || r.Artifact(name).Known() {
			artifacts[i] = r.Artifact(name)
		}
	}
	if artifacts == [2]*registry.Artifact{} {
		return nil, fmt.Errorf("neither %q nor %q names an artifact; write one side as NAME#STAGE, NAME@VERSION or NAME@REVISION", before, after)
	}
	var sides [2]outputs.Side
	for i, word := range typed {
		var err error
		if artifacts[i] == nil {
			sides[i], err = a.sideAt(artifacts[1-i], word)
		} else {
			sides[i], err = a.side(artifacts[i], word)
		}
		if err != nil {
			return nil, err
		}
	}
	c, err := outputs.Compare(a.ctx, a.store, sides[0], sides[1])
	for i := 0; err == nil && i < len(sides); i++ {
		// An artifact with no tag yet is real only if it is annotated.
		annotated := func(s outputs.Side) bool { return s.Artifact == sides[i].Artifact && s.Annotation.File != "" }
		if !cmp.Or(artifacts[i], artifacts[1-i]).Known() && !annotated(c.Old) && !annotated(c.New) {
			err = &registry.UnknownError{Name: sides[i].Artifact}
		}
	}
	return c, err
}

// versionLike keeps a mistyped version from being taken for a Git tag of the whole repository, such as v1.2.
var versionLike = regexp.MustCompile(`^v?\d+\.\d[^~^]*$`)

// side finds what a word that starts with an artifact's name means.
func (a *app) side(artifact *registry.Artifact, typed string) (outputs.Side, error) {
	s, err := event.ParseShortcut(typed)
	_, rest, _ := strings.Cut(typed, "@")
	switch v := artifact.Version(s.Version); {
	case err == nil && v != nil:
		// A deregistered version still has its commit.
		return outputs.Side{Artifact: artifact.Name, Version: v.Name, Commit: v.Commit}, nil
	case s.Version != "" && !versionLike.MatchString(rest):
		return a.sideAt(artifact, rest)
	case err != nil:
		return outputs.Side{}, err
	}
	e, err := place(artifact, s)
	if err != nil {
		return outputs.Side{}, err
	}
	return outputs.Side{Artifact: artifact.Name, Version: e.Version, Commit: e.Commit}, nil
}

func (a *app) sideAt(artifact *registry.Artifact, revision string) (outputs.Side, error) {
	if versionLike.MatchString(revision) {
		return a.side(artifact, artifact.Name+"@"+revision)
	}
	commit, err := a.store.Repo.Resolve(a.ctx, revision)
	return outputs.SideAt(artifact, commit), err
}
