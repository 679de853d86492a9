// Package publish stores a file or folder in a commit of its own, in format 1.
package publish

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/config"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

// Publication is one file or folder on its way to being a version.
type Publication struct {
	Source    string // on disk
	Change    annotation.Change
	Values    [2][]string // the files of metrics and of params, by metrics.Kind
	Version   string      // "" for the next one
	Bump      registry.Bump
	Append    string // the version to start from, or ""
	BuiltFrom string // the commit that the content was made from, or ""
	WithCI    bool   // add HEAD's CI definitions
	Pushed    bool   // the registry includes the remote's tags

	base      *event.Event
	inherited []string // the source commits of the base, and of its own bases
	tree      string
}

// Plan stores the content, once, and plans its registration. req.Force lets appended files replace the base's.
func (p *Publication) Plan(ctx context.Context, s *store.Store, r *registry.Registry, req registry.Request) (registry.Plan, error) {
	// Planning on a commit that does not exist yet refuses a bad version before a large file is read.
	plan, err := r.Register(req, "new", p.Version, p.Bump)
	if err != nil {
		return plan, err
	}
	who, err := s.Repo.Identity(ctx)
	if err == nil && p.tree == "" && p.Append != "" {
		if p.base, err = p.findBase(ctx, s, r.Artifact(req.Artifact)); err == nil {
			p.inherited, err = sourcesOf(ctx, s, p.base)
		}
	}
	if err == nil && p.tree == "" {
		p.tree, err = p.storeTree(ctx, s, req)
	}
	if err != nil {
		return plan, err
	}
	registration := plan.Create[0]
	who.When = registration.Time
	registration.Commit, err = s.Repo.WriteCommit(ctx, p.tree, who, p.message(registration))
	return plan, err
}

// message records the source, which as a parent would tie the version to the whole history.
func (p *Publication) message(e *event.Event) string {
	message := fmt.Sprintf("Publish %s %s\n\nGto-Format: 1\n", e.Artifact, e.Version)
	if p.BuiltFrom != "" {
		message += "Gto-Source-Commit: " + p.BuiltFrom + "\n"
	}
	if p.base != nil {
		message += "Gto-Appended-To: " + p.base.Version + " " + p.base.Commit + "\n"
	}
	for _, source := range p.inherited {
		if source != p.BuiltFrom {
			message += "Gto-Base-Source: " + source + "\n"
		}
	}
	return message
}

// storeTree stores the content and its annotation, and returns the tree that holds them.
func (p *Publication) storeTree(ctx context.Context, s *store.Store, req registry.Request) (string, error) {
	values, err := p.readValues()
	if err != nil {
		return "", err
	}
	c, err := storeSource(ctx, s, p.Source)
	if err != nil {
		return "", err
	}
	a := &annotation.Annotation{}
	if p.base != nil {
		var base content
		if base, a, err = readBase(ctx, s, p.base); err != nil {
			return "", fmt.Errorf("cannot append to %s: %w", p.base.Version, err)
		}
		var replaced bool
		if c, replaced, err = appended(base, c, req, p.Append); err == nil {
			err = p.inherit(ctx, s, &values, replaced)
		}
		if withoutChoices(a); err != nil {
			return "", err
		}
	}
	req.Artifact = event.Canonical(req.Artifact)
	dir, _ := event.Split(req.Artifact)
	a.Path = path.Join(dir, c.name)
	// Under these names the content would be read as the registry's own files, or run as a pipeline.
	reserved := append([]string{annotation.DVCFile, config.File, config.Default().Index, s.Config.Index, ".github"}, ciPaths...)
	if slices.Contains(reserved, strings.ToLower(c.name)) {
		a.Path = path.Join(dir, "content", c.name)
	}
	name, text, err := annotation.Render(req.Artifact, *a, p.Change)
	if err != nil {
		return "", err
	}
	top, _, _ := strings.Cut(strings.TrimPrefix(a.Path, dir+"/"), "/")
	stored, lists, err := storeValues(ctx, s, values, dir, append(reserved, strings.ToLower(top)))
	if err != nil {
		return "", err
	}
	id, err := s.Repo.WriteBlob(ctx, string(text)+lists)
	if err != nil {
		return "", err
	}
	files, err := p.ciFiles(ctx, s)
	if err != nil {
		return "", err
	}
	files = append(append(files, stored...), git.Entry{Path: name, Mode: git.File, ID: id})
	for inner, e := range c.entries {
		e.Path = path.Join(a.Path, inner)
		files = append(files, e)
	}
	return s.Repo.WriteTree(ctx, files)
}
