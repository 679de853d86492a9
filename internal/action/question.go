package action

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
	"github.com/org/gto-action/internal/suggest"
)

// question is what the step is asked: about a tag, about a place, or nothing.
type question struct {
	tag   string
	place event.Shortcut // NAME#STAGE or NAME@latest
	typed bool           // it comes from the ref input, so it must exist
}

func (s *step) question() question {
	if s.ref != "" {
		if place, err := event.ParseShortcut(s.ref); err == nil && (place.Latest || place.Stage != "") {
			return question{place: place, typed: true}
		}
		return question{tag: event.TypedTag(s.ref), typed: true}
	}
	tag, isTag := strings.CutPrefix(s.Env.Get("GITHUB_REF"), "refs/tags/")
	// Some hosts give a tag's bare name.
	isTag = isTag || s.Env.Get("GITHUB_REF_TYPE") == "tag" && !strings.HasPrefix(tag, "refs/")
	if !isTag || s.Deleted() {
		return question{}
	}
	if miss, ok := event.Misspelt(tag); ok {
		s.warn(miss.String())
	}
	return question{tag: tag}
}

// artifact returns the one whose tags can answer, or "".
func (q question) artifact() string {
	if name, ok := event.Parse(q.tag); ok {
		return name.Artifact
	}
	return q.place.Artifact
}

// pushed reports whether the question is about a registry tag that started the run.
func (q question) pushed() bool { return !q.typed && q.artifact() != "" }

// find returns the event in question, or nil if there is none.
func (s *step) find(ctx context.Context, st *store.Store, r *registry.Registry, q question) (*event.Event, error) {
	if q.place.Artifact != "" {
		return s.findPlace(r.Artifact(q.place.Artifact), q.place)
	}
	if e := r.Event(q.tag); e != nil {
		return e, s.checkUnmoved(e, q)
	}
	miss, near := r.NearMiss(q.tag)
	switch {
	case near && q.artifact() != "" && !s.fetch:
		return nil, fmt.Errorf("%s. Or leave `fetch` true, and the step gets the remote's tag itself", miss)
	case near && q.artifact() != "":
		s.warn(miss.String())
	case q.typed:
		return nil, s.checkExists(ctx, st, q.tag)
	case q.pushed() && s.elsewhere != "":
		problem := fmt.Sprintf("tag %q started this run, but %s", q.tag, s.elsewhere)
		if s.repository == "" || !s.matrix && !s.installCLI {
			return nil, errors.New(problem)
		}
		s.warn(problem)
	case q.pushed():
		s.Notice(fmt.Sprintf("Tag %q is not in the repository, so there is no event. It may have been deleted since it was pushed.", q.tag))
	}
	return nil, nil
}

func (s *step) findPlace(a *registry.Artifact, place event.Shortcut) (*event.Event, error) {
	e, err := a.Select(place)
	switch {
	case err != nil:
		return nil, fmt.Errorf("input `ref` is %q: %w", s.ref, err)
	case e != nil:
	case a.Deprecated():
		s.Notice(fmt.Sprintf("Artifact %q is deprecated, so there is no event.", a.Name))
	case place.Latest:
		s.Notice(fmt.Sprintf("Artifact %q has no active version, so there is no event.", a.Name))
	default:
		var held []string
		for _, c := range a.Holders() {
			held = append(held, c.Stage)
		}
		s.Notice(fmt.Sprintf("No version of %q is in stage %q, so there is no event%s", a.Name, place.Stage, suggest.Hint(place.Stage, held)))
	}
	return e, nil
}

// checkExists tells a tag that is no event from one that is not there.
func (s *step) checkExists(ctx context.Context, st *store.Store, tag string) error {
	tags, err := st.TagNames(ctx)
	if err != nil {
		return err
	}
	if !slices.Contains(tags, tag) {
		hint := "; give an exact tag, NAME#STAGE or NAME@latest"
		if event.ValidArtifact(event.Typed(tag)) {
			artifacts, _ := st.Names(ctx)
			if name := suggest.Closest(tag, artifacts); name != "" {
				tags = []string{name + "@latest"}
				tag += "@latest"
			}
		}
		if closest := suggest.Closest(tag, tags); closest != "" {
			hint = fmt.Sprintf("; did you mean %q?", closest)
		}
		return fmt.Errorf("input `ref` is %q, and there is no such tag%s", s.ref, hint)
	}
	if miss, ok := event.Misspelt(tag); ok {
		s.warn(miss.String())
	}
	return nil
}

// checkUnmoved refuses to describe another commit than the one that started the run.
func (s *step) checkUnmoved(e *event.Event, q question) error {
	sha := strings.ToLower(s.Env.Get("GITHUB_SHA"))
	foreign := s.repository != "" && s.elsewhere != ""
	if q.typed || foreign || s.UnderAct() || sha == "" || sha == e.Commit || sha == e.Object {
		return nil
	}
	return fmt.Errorf("tag %q has moved since it started this run: it was on %.12s and is now on commit %.12s; use the run that the newer push started, or name the tag in the `ref` input", e.Tag, sha, e.Commit)
}
