package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/outputs"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
)

func (a *app) checkRef() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check-ref TAG",
		Short: "Say what a tag means",
		Long:  "Say what a tag means. For a ref that is no registry event, the answer is empty.",
		Example: `  gto check-ref 'churn#prod#3'
  gto check-ref "$CI_COMMIT_TAG" --dotenv > gto.env`,
		// In a branch's pipeline, the variable for the tag is empty.
		Annotations: map[string]string{mayBeEmpty: ""},
	}
	format := oneOf(cmd, "json", jsonHelp, "name", "print only the artifact's name", "version", "print only the version",
		"event", "print only the kind of event", "stage", "print only the stage",
		"outputs", "print the action's outputs as JSON", "dotenv", "print the action's outputs as GTO_NAME=value lines")
	cmd.RunE = a.runs(func(args []string) error {
		chosen, err := format.chosen()
		if err != nil {
			return err
		}
		r, e, err := a.findEvent(event.TypedTag(args[0]))
		switch {
		case err != nil:
			return err
		case chosen == "outputs" || chosen == "dotenv":
			return a.printOutputs(r, e, chosen == "dotenv")
		case e == nil:
			return nil
		}
		a.store.Doubt(r, e)
		if chosen == "json" {
			return a.json(report.Event(e))
		}
		return a.line(map[string]string{"": decorate(a.store.Config.Emojis, "✅", e.Sentence()),
			"name": e.Artifact, "version": e.Version, "event": e.Kind.String(), "stage": e.Stage}[chosen])
	})
	return cmd
}

// findEvent returns nil, with a warning where one helps, for a tag that is no event.
func (a *app) findEvent(tag string) (*registry.Registry, *event.Event, error) {
	name, ok := event.Parse(tag)
	if !ok {
		if miss, near := event.Misspelt(tag); near {
			a.say("warning", miss.String())
		}
		if git.IsURL(a.repo) {
			return nil, nil, nil
		}
		return nil, nil, a.connect()
	}
	r, err := a.read(name.Artifact)
	if err == nil && r.Event(tag) == nil && tag == a.store.Pushed && !git.IsURL(a.repo) {
		r, err = a.readOrigin(name.Artifact)
	}
	if err != nil {
		return nil, nil, err
	}
	e := r.Event(tag)
	if miss, near := r.NearMiss(tag); near {
		a.store.Warn(miss.String())
	} else if e == nil {
		a.store.Warnf("there is no tag %q here; if it was pushed elsewhere, run: git fetch --tags", tag)
	}
	return r, e, nil
}

// readOrigin puts the repository's origin in its place, and reads an artifact's tags there.
func (a *app) readOrigin(artifact string) (*registry.Registry, error) {
	origin, err := a.store.Repo.Origin(a.ctx)
	var r *registry.Registry
	if err == nil {
		a.store.Repo = origin
		r, err = a.store.Registry(a.ctx, artifact)
	}
	if err != nil {
		return nil, fmt.Errorf("the tag that started this run is missing here; run git fetch --tags --force first, since origin cannot be asked: %w", err)
	}
	return r, nil
}

func (a *app) printOutputs(r *registry.Registry, e *event.Event, dotenv bool) (err error) {
	var result outputs.Result
	if e != nil {
		if result, err = outputs.Resolve(a.ctx, a.store, a.gate(false), r, e); err != nil {
			return err
		}
	}
	if dotenv {
		_, err = fmt.Fprint(a.Stdout, result.Values().Dotenv())
		return err
	}
	return a.json(result.With(nil))
}
