package outputs

import (
	"context"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// Side is one of two versions that are compared.
type Side struct {
	Artifact string `json:"name"`
	Version  string `json:"version"` // the commit's hash if it is not registered
	Commit   string `json:"commit"`

	Annotation annotation.Annotation `json:"-"`
	Values     measure.Values        `json:"-"`
}

// SideAt returns an artifact at a commit, under the version that it has there.
func SideAt(a *registry.Artifact, commit string) Side {
	if v := a.VersionAt(commit); v != nil {
		return Side{Artifact: a.Name, Version: v.Name, Commit: commit}
	}
	return Side{Artifact: a.Name, Version: commit, Commit: commit}
}

// Comparison is two versions side by side. With no earlier version, Old is the zero value.
type Comparison struct {
	Old, New Side
	Changed  bool // the content differs, or that cannot be told
	Sure     bool // it can be told
}

func (c *Comparison) measure(ctx context.Context, s *store.Store) error {
	versions := []measure.Version{{Artifact: c.New.Artifact, Commit: c.New.Commit}}
	if c.Old.Commit != "" {
		versions = append(versions, measure.Version{Artifact: c.Old.Artifact, Commit: c.Old.Commit})
	}
	values, err := measure.Read(ctx, s, versions, measure.Options{Params: true})
	for i := range values {
		[]*Side{&c.New, &c.Old}[i].Values = values[i]
	}
	return err
}

// flat returns the new side's values of one kind as a JSON object, or "" if there is no comparison.
func (c *Comparison) flat(kind metrics.Kind) string {
	if c == nil {
		return ""
	}
	return compact(c.New.Values[kind].Flat())
}

// Measure adds the values of the event's version, and of the one that it replaced.
func (r *Result) Measure(ctx context.Context, s *store.Store) error {
	r.Comparison = &Comparison{}
	if e := r.Event; e.Version != "" {
		r.Comparison.Old = Side{Artifact: e.Artifact, Version: r.Previous, Commit: r.PreviousCommit}
		r.Comparison.New = Side{Artifact: e.Artifact, Version: e.Version, Commit: e.Commit}
		return r.Comparison.measure(ctx, s)
	}
	return nil
}

// Compare reads all that is compared of two sides.
func Compare(ctx context.Context, s *store.Store, before, after Side) (*Comparison, error) {
	c := &Comparison{Old: before, New: after}
	if err := c.measure(ctx, s); err != nil {
		return nil, err
	}
	for _, side := range []*Side{&c.Old, &c.New} {
		found, err := s.Annotation(ctx, side.Artifact, side.Commit)
		if err := s.Tolerate(err); err != nil {
			return nil, err
		} else if found != nil {
			side.Annotation = *found
		}
	}
	var err error
	c.Changed, c.Sure, err = differs(ctx, s, content.Place{Commit: c.Old.Commit, Path: c.Old.Annotation.Path}, content.Place{Commit: c.New.Commit, Path: c.New.Annotation.Path})
	return c, err
}
