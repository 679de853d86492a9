package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/registry"
)

// Row is one version and the stages that it is in.
type Row struct {
	Artifact *registry.Artifact
	Version  *registry.Version
	Claims   []*registry.Claim

	// The caller fills these in for JSON, and Commit also where NeedsCommit says so.
	Commit  *git.Commit
	Indexed *annotation.Annotation
}

// Versions is a list of rows.
type Versions []Row

// VersionsOf returns an artifact's versions, highest first. With inactive it
// includes the deregistered ones, and shows a deprecated artifact as it was.
func VersionsOf(a *registry.Artifact, s registry.Selection, inactive bool) Versions {
	if a.Deprecated() && !inactive {
		return nil
	}
	claims, rank := map[*registry.Version][]*registry.Claim{}, map[string]int{}
	for _, c := range a.Claims(s) {
		claims[c.Version] = append(claims[c.Version], c)
		rank[c.Stage] = cmp.Or(rank[c.Stage], len(rank)+1)
	}
	var rows Versions
	for _, v := range a.Versions {
		if v.Active() || inactive {
			slices.SortFunc(claims[v], func(a, b *registry.Claim) int { return rank[a.Stage] - rank[b.Stage] })
			rows = append(rows, Row{Artifact: a, Version: v, Claims: claims[v]})
		}
	}
	return rows
}

// Select keeps the rows that a shortcut names.
func (rows Versions) Select(s event.Shortcut) Versions {
	if s.Latest {
		return rows[:min(len(rows), 1)]
	}
	return slices.DeleteFunc(rows, func(r Row) bool {
		return s.Version != "" && r.Version.Name != s.Version || s.Stage != "" && !slices.Contains(r.stages(), s.Stage)
	})
}

func (r Row) stages() []string {
	stages := make([]string, len(r.Claims))
	for i, c := range r.Claims {
		stages[i] = c.Stage
	}
	return stages
}

// NeedsCommit reports whether the row has no tag to take its date from.
func (r Row) NeedsCommit() bool { return len(r.Version.Events)+len(r.Version.Claims) == 0 }

// origin returns the event that dates the version: its registration, else its newest tag, else its commit.
func (r Row) origin() *event.Event {
	if e := r.Version.Registration(); e != nil {
		return e
	}
	if all := r.Version.AllEvents(); len(all) > 0 {
		return all[len(all)-1]
	}
	return r.commitEvent()
}

func (r Row) commitEvent() *event.Event {
	c := r.Commit
	return &event.Event{Tag: c.ID, Time: c.Committer.When, Author: c.Author.Name, Email: c.Author.Email, Message: c.Message}
}

// Table has a row for each version.
func (rows Versions) Table() Table {
	t := Table{Head: []string{"artifact", "version", "stage", "created_at", "ref"}}
	for _, r := range rows {
		origin := r.origin()
		ref := origin.Tag
		if r.NeedsCommit() {
			ref = Short(ref)
		}
		t.Rows = append(t.Rows, []string{label(r.Artifact), Short(r.Version.Name), strings.Join(r.stages(), ", "), tableTime(origin.Time), ref})
	}
	return t
}
