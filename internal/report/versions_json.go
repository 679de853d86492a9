package report

import (
	"encoding/json"
	"io"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/registry"
)

type ranked struct {
	Priority int  `json:"priority"`
	Addition bool `json:"addition"`
}

type rankedEvent struct {
	ranked
	EventJSON
}

type identity struct {
	Artifact string `json:"artifact"`
	Commit   string `json:"commit_hexsha"`
	Version  string `json:"version"`
}

type status struct {
	Active      bool   `json:"is_active"`
	ActivatedAt string `json:"activated_at"`
	authorship
	Ref string `json:"ref"`
}

type stageJSON struct {
	identity
	Stage         string        `json:"stage"`
	Assignments   []rankedEvent `json:"assignments"`
	Unassignments []rankedEvent `json:"unassignments"`
	status
}

type commitJSON struct {
	ranked
	Artifact string `json:"artifact"`
	authorship
	Commit         string        `json:"commit_hexsha"`
	Version        string        `json:"version"`
	Enrichments    []indexedJSON `json:"enrichments"`
	Committer      string        `json:"committer"`
	CommitterEmail string        `json:"committer_email"`
}

type indexedJSON struct {
	Source   string `json:"source"`
	Artifact struct {
		Type        *string         `json:"type"`
		Path        *string         `json:"path"`
		Virtual     bool            `json:"virtual"`
		Labels      []string        `json:"labels"`
		Description string          `json:"description"`
		Custom      json.RawMessage `json:"custom"`
	} `json:"artifact"`
}

type versionJSON struct {
	identity
	Enrichments     []commitJSON  `json:"enrichments"`
	Registrations   []rankedEvent `json:"registrations"`
	Deregistrations []rankedEvent `json:"deregistrations"`
	Stages          []stageJSON   `json:"stages"`
	status
	Discovered bool `json:"discovered"`
}

// WriteJSON prints a list with an object for each version.
func (rows Versions) WriteJSON(w io.Writer) error {
	return writeJSONList(w, len(rows), func(i int) any { return rows[i].json() })
}

func (r Row) json() versionJSON {
	v, origin := r.Version, r.origin()
	j := versionJSON{
		identity:        identity{r.Artifact.Name, v.Commit, v.Name},
		Enrichments:     []commitJSON{r.commitJSON()},
		Registrations:   ofKind(v.Events, event.Registration),
		Deregistrations: ofKind(v.Events, event.Deregistration),
		Stages:          []stageJSON{},
		status:          status{v.Active(), jsonTime(r.Commit.Committer.When), authorshipOf(origin), origin.Tag},
		Discovered:      !v.Named(),
	}
	if len(j.Registrations) > 0 {
		j.ActivatedAt = j.Registrations[0].CreatedAt
	}
	for _, c := range r.Claims {
		j.Stages = append(j.Stages, claimJSON(j.identity, c))
	}
	return j
}

func (r Row) commitJSON() commitJSON {
	c := r.Commit
	j := commitJSON{ranked{0, true}, r.Artifact.Name, authorshipOf(r.commitEvent()), c.ID, r.Version.Name, []indexedJSON{}, c.Committer.Name, c.Committer.Email}
	if a := r.Indexed; a != nil {
		entry := indexedJSON{Source: "gto"}
		fields := &entry.Artifact
		fields.Type, fields.Path, fields.Virtual = nullable(a.Type), nullable(a.ShownPath()), a.Virtual
		fields.Labels, fields.Description, fields.Custom = a.Labels, a.Description, a.Meta
		j.Enrichments = append(j.Enrichments, entry)
	}
	return j
}

func claimJSON(of identity, c *registry.Claim) stageJSON {
	return stageJSON{of, c.Stage, ofKind(c.Events, event.Assignment), ofKind(c.Events, event.Unassignment),
		status{true, jsonTime(c.Last().Time), authorshipOf(c.Last()), c.Last().Tag}}
}

func ofKind(events []*event.Event, kind event.Kind) []rankedEvent {
	found := []rankedEvent{}
	for _, e := range events {
		if e.Kind == kind {
			j := rankedEvent{ranked{priority(kind), kind.Adds()}, Event(e)}
			if !kind.OfStage() {
				j.Event = ""
			}
			found = append(found, j)
		}
	}
	return found
}
