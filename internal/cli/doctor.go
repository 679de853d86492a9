package cli

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

func (a *app) doctor() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "doctor",
		Short:   "List the registry's problems, each with its fix",
		Long:    "List the registry's problems, each with its fix. The exit code is 1 if there is any.",
		Example: "  gto doctor",
	}
	asJSON := cmd.Flags().Bool("json", false, jsonHelp)
	cmd.RunE = a.runs(func([]string) error {
		problems, err := a.diagnose()
		if err != nil {
			return err
		}
		a.noteOtherProgram()
		emojis := a.store.Config.Emojis
		lines := []string{a.versionLine(emojis)}
		for _, p := range problems {
			lines = append(lines, decorate(emojis, "❌", a.spell(inert(p))))
		}
		if len(problems) == 0 {
			lines = append(lines, decorate(emojis, "✅", "No issues found"))
		}
		if *asJSON {
			err = a.json(map[string]any{"version": a.Version, "problems": problems})
		} else {
			err = a.lines(lines...)
		}
		if err == nil && len(problems) > 0 {
			err = fmt.Errorf("problems found: %d", len(problems))
		}
		return err
	})
	return cmd
}

func (a *app) diagnose() ([]string, error) {
	if err := a.connect(); err != nil {
		return nil, err
	}
	problems := []string{}
	if a.store.Repo.Checkout().Shallow {
		problems = append(problems, shallowAdvice)
	}
	r, err := a.store.Registry(a.ctx, "")
	if err != nil {
		return nil, err
	}
	if err := a.store.LoadConfig(a.ctx, a.Env); err != nil {
		problems = append(problems, err.Error())
	}
	head, err := a.store.Head(a.ctx)
	if err != nil {
		return nil, err
	}
	var annotated []string
	var faults []error
	examine := func(s *store.Store) {
		annotated, faults, err = s.Annotated(a.ctx, head.Commit, true)
		reader := s.Annotations(head)
		for _, name := range annotated {
			if _, err := reader.Find(name); err != nil {
				faults = append(faults, err)
			}
		}
	}
	if err := a.store.Rehearse(a.ctx, examine); err != nil {
		return nil, err
	}
	if examine(a.store); err != nil {
		return nil, err
	}
	for _, fault := range faults {
		problems = append(problems, "at HEAD, "+fault.Error())
	}
	problems = append(append(problems, a.tagProblems(r, annotated)...), a.gate(false).Problems(a.ctx, r, annotated)...)
	seen := map[string]bool{}
	return slices.DeleteFunc(problems, func(problem string) bool {
		again := seen[problem]
		seen[problem] = true
		return again
	}), nil
}

func (a *app) tagProblems(r *registry.Registry, annotated []string) (problems []string) {
	for _, miss := range r.NearMisses() {
		// Other tools make tags that look much like ours.
		if r.Artifact(miss.Artifact).Known() || slices.Contains(annotated, miss.Artifact) {
			problem := miss.String()
			if _, wellNamed := event.Parse(miss.Tag); !wellNamed {
				problem += "; then delete it here and on the remote: git tag -d " + event.ShellQuote(miss.Tag)
			}
			problems = append(problems, problem)
		}
	}
	slices.Sort(problems)
	for _, artifact := range r.Artifacts() {
		problems = append(problems, slices.Concat(artifact.Problems(time.Now()), r.NameProblems(artifact))...)
		for _, c := range artifact.Holders() {
			if err := a.store.Config.CheckStage(c.Stage); err != nil {
				problems = append(problems, fmt.Sprintf("tag %q: %v", c.Last().Tag, err))
			}
		}
	}
	return problems
}
