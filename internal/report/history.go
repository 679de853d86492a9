package report

import (
	"cmp"
	"io"

	"github.com/org/gto-action/internal/event"
)

// History is a list of events, in the order to show them.
type History []*event.Event

// Table has a row for each event.
func (h History) Table() Table {
	t := Table{Head: []string{"timestamp", "artifact", "event", "version", "stage", "commit", "ref"}, Rows: make([][]string, 0, len(h))}
	for _, e := range h {
		t.Rows = append(t.Rows, []string{tableTime(e.Time), e.Artifact, e.Kind.String(), cmp.Or(Short(e.Version), missing), cmp.Or(e.Stage, missing), Short(e.Commit), e.Tag})
	}
	return t
}

// WriteJSON prints a list with an object for each event.
func (h History) WriteJSON(w io.Writer) error {
	return writeJSONList(w, len(h), func(i int) any {
		e := h[i]
		return struct {
			Timestamp string  `json:"timestamp"`
			Artifact  string  `json:"artifact"`
			Event     string  `json:"event"`
			Priority  int     `json:"priority"`
			Version   *string `json:"version"`
			Stage     *string `json:"stage"`
			Commit    string  `json:"commit"`
			Author    string  `json:"author"`
			Email     string  `json:"author_email"`
			Message   string  `json:"message"`
			Ref       string  `json:"ref"`
		}{jsonTime(e.Time), e.Artifact, e.Kind.String(), priority(e.Kind), nullable(e.Version), nullable(e.Stage), e.Commit, e.Author, e.Email, e.Message, e.Tag}
	})
}

// priority is the number that GTO's JSON gives a kind of event.
func priority(k event.Kind) int {
	return [...]int{event.Deprecation: 2, event.Registration: 3, event.Deregistration: 4, event.Assignment: 5, event.Unassignment: 6}[k]
}

// authorship is who did something, when and why.
type authorship struct {
	CreatedAt string `json:"created_at"`
	Author    string `json:"author"`
	Email     string `json:"author_email"`
	Message   string `json:"message"`
}

func authorshipOf(e *event.Event) authorship {
	return authorship{jsonTime(e.Time), e.Author, e.Email, e.Message}
}

// EventJSON is one event as check-ref prints it.
type EventJSON struct {
	Artifact string `json:"artifact"`
	authorship
	Commit  string `json:"commit_hexsha"`
	Tag     string `json:"tag"`
	Version string `json:"version,omitempty"`
	Stage   string `json:"stage,omitempty"`
	Event   string `json:"event,omitempty"`
}

// Event returns an event's JSON form.
func Event(e *event.Event) EventJSON {
	return EventJSON{e.Artifact, authorshipOf(e), e.Commit, e.Tag, e.Version, e.Stage, e.Kind.String()}
}
