package outputs

import (
	"context"
	"strconv"

	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// Place is an artifact's stage, with its holder where one is given.
type Place struct {
	Name    string `json:"name"`
	Stage   string `json:"stage"`
	Version string `json:"version,omitempty"`
	Tag     string `json:"tag,omitempty"`
}

// Matrix is the stages of a whole registry, sorted by name and stage.
type Matrix struct {
	Held  []Place
	Named []Place // all that tags name, also those that are empty now
}

// MatrixOf lists a registry's stages. A holder that the policy refuses is left out, with a warning.
func MatrixOf(ctx context.Context, s *store.Store, g *gate.Gate, r *registry.Registry) (*Matrix, error) {
	verdicts, err := g.Holders(ctx, r.Artifacts()...)
	if err != nil {
		return nil, err
	}
	m := &Matrix{Held: []Place{}}
	for _, a := range r.Artifacts() {
		for _, c := range a.Holders() {
			if verdicts[0].Passed {
				m.Held = append(m.Held, Place{a.Name, c.Stage, c.Version.Name, c.Last().Tag})
			} else {
				s.Warnf("%s#%s is left out of the matrix, because %s", a.Name, c.Stage, verdicts[0])
			}
			verdicts = verdicts[1:]
		}
		m.Named = append(m.Named, placesOf(a.Name, a.Stages())...)
	}
	return m, nil
}

func placesOf(artifact string, stages []string) (places []Place) {
	for _, stage := range stages {
		places = append(places, Place{Name: artifact, Stage: stage})
	}
	return places
}

// With returns the event's outputs and then the matrix's, which is nil if none was asked for.
func (r Result) With(m *Matrix) Values {
	var places []Place
	var listed, held, count string
	if m != nil {
		places, held, count = m.Named, compact(m.Held), strconv.Itoa(len(m.Held))
	}
	if r.Event != nil {
		places = placesOf(r.Event.Artifact, r.Touched)
	}
	if len(places) > 0 {
		listed = compact(places)
	}
	return append(r.Values(), Value{"metrics", r.Comparison.flat(metrics.Metrics)}, Value{"params", r.Comparison.flat(metrics.Params)},
		Value{"places", listed}, Value{"matrix", held}, Value{"matrix-count", count})
}
