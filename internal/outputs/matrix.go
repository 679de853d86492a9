package outputs

import (
	"strconv"

	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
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

// MatrixOf lists a registry's stages.
func MatrixOf(r *registry.Registry) *Matrix {
	m := &Matrix{Held: []Place{}}
	for _, a := range r.Artifacts() {
		for _, c := range a.Holders() {
			m.Held = append(m.Held, Place{a.Name, c.Stage, c.Version.Name, c.Last().Tag})
		}
		m.Named = append(m.Named, placesOf(a.Name, a.Stages())...)
	}
	return m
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
