// Package action is the CI step: inputs, fetch, resolve, outputs.
package action

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/outputs"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/report"
	"github.com/org/gto-action/internal/runner"
	"github.com/org/gto-action/internal/store"
)

const (
	mostWarnings   = 20
	longestMessage = 4000
	// mostJobs is GitHub's limit on a matrix.
	mostJobs = 256
)

// step is one run.
type step struct {
	runner.Runner
	inputs
	warnings int
	// elsewhere says why the tags that were read may not be those of the workflow's repository.
	elsewhere string
}

// Main runs the step and returns its exit code. executable is the running program's own path.
func Main(ctx context.Context, executable string, env environ.Env, log io.Writer) int {
	s := &step{Runner: runner.Runner{Env: env, Log: log}}
	if err := s.run(ctx, executable); err != nil {
		s.fail(err)
		return 1
	}
	return 0
}

// fail reports an error. A refusal is never cut short of its advice, and is put where people look first.
func (s *step) fail(err error) {
	if _, refused := errors.AsType[*policy.Refusal](err); !refused {
		s.Error(report.Clip(err.Error(), longestMessage))
		return
	}
	text := report.Clip(err.Error(), 15*longestMessage)
	s.Error(text)
	if err := s.Summary("### Refused by the policy\n\n" + report.Verbatim(text)); err != nil {
		s.warn(err.Error())
	}
}

func (s *step) warn(message string) {
	if s.warnings++; s.warnings <= mostWarnings {
		s.Warning(report.Clip(message, longestMessage))
	} else if s.warnings == mostWarnings+1 {
		s.Warning("more warnings are left out; see them all with: gto doctor")
	}
}

func (s *step) run(ctx context.Context, executable string) (err error) {
	if s.inputs, err = readInputs(s.Runner); err != nil {
		return err
	}
	if s.installCLI {
		if err := s.install(executable); err != nil {
			return fmt.Errorf("input `install-cli`: %w", err)
		}
	}
	q := s.question()
	st, err := s.open(ctx, q)
	if err != nil {
		return err
	}
	var a answer
	if st != nil {
		defer st.Repo.Close()
		if a, err = s.answer(ctx, st, q); err != nil {
			return st.Explain(ctx, err)
		}
	}
	values := a.result.With(a.matrix).WithJSON()
	var all runner.Outputs
	for _, v := range values {
		if err := all.Set(v.Name, v.Text); err != nil {
			return err
		}
	}
	if s.pull {
		if err := s.pullArtifact(ctx, st, a.result.Event); err != nil {
			return err
		}
	}
	s.describe(a, values)
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.WriteOutputs(&all)
}

// answer is what the registry says. All of it is empty if the registry was not needed.
type answer struct {
	registry *registry.Registry
	stages   []string
	result   outputs.Result
	matrix   *outputs.Matrix
}

// readsAll reports whether the run needs more than one artifact's tags.
func (s *step) readsAll() bool { return s.show || s.history || s.matrix }

func (s *step) answer(ctx context.Context, st *store.Store, q question) (a answer, err error) {
	if only := q.artifact(); s.readsAll() {
		a.registry, err = st.Registry(ctx, "")
	} else if a.registry = registry.New(nil, nil); only != "" {
		a.registry, err = st.Registry(ctx, only)
	}
	if err != nil {
		return a, err
	}
	e, err := s.find(ctx, st, a.registry, q)
	if err != nil {
		return a, err
	}
	if e != nil {
		if err := st.Expect(ctx, e.Artifact, e.Commit, a.registry.Artifact(e.Artifact).Standing(e).PreviousCommit); err != nil {
			return a, err
		}
	}
	g, needsSettings := s.gate(st), e != nil || s.show
	if s.matrix && !needsSettings {
		p, _ := g.Policy(ctx) // An error comes again with the matrix.
		needsSettings = p != nil
	}
	if needsSettings {
		// The settings name only the older annotation file and the columns, so a fault in them need not stop a deploy.
		if err := st.Tolerate(st.LoadConfig(ctx, s.gitOptions().Env)); err != nil {
			return a, err
		}
	}
	a.stages = st.Stages(a.registry)
	if s.matrix {
		st.DoubtStages(a.registry.Artifacts())
		if a.matrix, err = outputs.MatrixOf(ctx, st, g, a.registry); err != nil {
			return a, err
		} else if len(a.matrix.Held) > mostJobs {
			s.warn(fmt.Sprintf("the matrix has %d entries and GitHub runs at most %d jobs from one; filter it in a step first", len(a.matrix.Held), mostJobs))
		}
	}
	if e != nil {
		a.result, err = outputs.Resolve(ctx, st, g, a.registry, e)
	}
	if e != nil && err == nil && s.metrics {
		err = a.result.Measure(ctx, st)
	}
	return a, err
}
