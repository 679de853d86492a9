// Package ui shows a registry as read-only web pages, served on loopback or written as static files.
package ui

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/gate"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/textfile"
)

// Source is the registry to show.
type Source struct {
	Repo   git.Repo
	Env    environ.Env
	Remote bool                // it was named by a URL, which the commands on the pages then need too
	Spell  func(string) string // gives the commands in a text the name that we were called by
	Warn   func(string)

	known map[measured]*measurement // what commits had, which never changes
}

// site is the registry at one moment.
type site struct {
	host
	Program   string
	Now       time.Time
	Artifacts []*artifact
	Stages    []stage  // in the order that a version goes through them
	Notes     []string // what could not be read

	source *Source
	store  *store.Store
	gate   *gate.Gate
	gated  bool // there is a policy, and it can be read
}

// stage is a name with the class that gives it a colour.
type stage struct{ Name, Tone string }

// usualStages gives the order and the colour of common names, where .gto lists none.
var usualStages = map[string]int{"dev": 1, "development": 1, "test": 2, "qa": 2, "staging": 3, "stage": 3, "shadow": 4, "canary": 4, "prod": 5, "production": 5}

// load reads what the list of all artifacts needs, and the details of those that are chosen.
func (from *Source) load(ctx context.Context, chosen func(*artifact) bool) (*site, error) {
	s := &site{host: hostOf(ctx, from), Program: strings.TrimSuffix(from.Spell("gto ui"), " ui"), Now: time.Now(), source: from}
	from.Repo.Refresh()
	s.store = store.New(from.Repo, func(message string) {
		s.Notes = append(s.Notes, from.Spell(s.private(message)))
		from.Warn(message)
	})
	r, err := s.store.Registry(ctx, "")
	if err == nil {
		err = s.store.Tolerate(s.store.LoadConfig(ctx, from.Env))
	}
	if err == nil {
		err = s.discover(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	if from.Repo.Checkout().Shallow {
		s.store.Warn("this clone is shallow and may lack tags; get them all with: git fetch --unshallow --tags --force")
	}
	s.orderStages(r.Stages())
	all := r.Artifacts()
	annotations, err := s.store.Present(ctx, all)
	if err != nil {
		return nil, err
	}
	for i, a := range all {
		s.Artifacts = append(s.Artifacts, &artifact{Artifact: a, Site: s, Slug: slug(a.Name), Annotation: cmp.Or(annotations[i], &annotation.Annotation{})})
	}
	s.gate = gate.New(s.store, gate.Options{Remote: from.Remote, Brief: true})
	p, err := s.gate.Policy(ctx)
	if s.gated = p != nil; errors.Is(err, textfile.ErrUnavailable) {
		return nil, err
	} else if err != nil {
		s.store.Warn(err.Error())
	}
	detailed := slices.DeleteFunc(slices.Clone(s.Artifacts), func(a *artifact) bool { return !chosen(a) })
	if err := s.measure(ctx, detailed); err != nil {
		return nil, err
	}
	return s, s.judge(ctx, p, detailed)
}

// discover adds the artifacts that have an annotation and no tag yet.
func (s *site) discover(ctx context.Context, r *registry.Registry) error {
	head, err := s.store.Repo.Head(ctx)
	if err == nil {
		err = s.store.Rehearse(ctx, func(quiet *store.Store) { _, _, _ = quiet.Annotated(ctx, head, true) })
	}
	if err != nil {
		return err
	}
	names, faults, err := s.store.Annotated(ctx, head, true)
	for _, name := range names {
		r.Discover(name, head)
	}
	for _, fault := range faults {
		s.store.Warn(fault.Error())
	}
	return err
}

func (s *site) orderStages(used []string) {
	names := slices.Clone(s.store.Config.Stages)
	others := slices.DeleteFunc(slices.Clone(used), func(name string) bool { return slices.Contains(names, name) })
	rank := func(name string) int { return usualStages[strings.ToLower(name)] }
	slices.SortStableFunc(others, func(a, b string) int { return cmp.Compare(cmp.Or(rank(a), 6), cmp.Or(rank(b), 6)) })
	for i, name := range append(names, others...) {
		tones := []string{[]string{"violet", "teal", "pink"}[i%3], "blue", "teal", "amber", "violet", "green"}
		s.Stages = append(s.Stages, stage{name, tones[rank(name)]})
	}
}

func (s *site) stage(name string) stage {
	if at := slices.IndexFunc(s.Stages, func(s stage) bool { return s.Name == name }); at >= 0 {
		return s.Stages[at]
	}
	return stage{name, "violet"}
}

// mostColumns is how many stages get a column of their own in the list of all artifacts.
const mostColumns = 4

// Columns returns those stages, or none if there are more.
func (s *site) Columns() []stage {
	if len(s.Stages) > mostColumns {
		return nil
	}
	return s.Stages
}

// Types returns the sorted types that artifacts have.
func (s *site) Types() []string {
	return s.collect(func(a *artifact) []string { return []string{a.Annotation.Type} })
}

// Labels returns the sorted labels that artifacts have.
func (s *site) Labels() []string {
	return s.collect(func(a *artifact) []string { return a.Annotation.Labels })
}

func (s *site) collect(of func(*artifact) []string) []string {
	seen := map[string]bool{}
	for _, a := range s.Artifacts {
		for _, word := range of(a) {
			seen[word] = true
		}
	}
	delete(seen, "")
	return slices.Sorted(maps.Keys(seen))
}

// Deprecated counts those artifacts.
func (s *site) Deprecated() (count int) {
	for _, a := range s.Artifacts {
		if a.Deprecated() {
			count++
		}
	}
	return count
}
