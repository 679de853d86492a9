// Package provenance reads from a commit whether "gto publish" made it, and from what.
package provenance

import (
	"strings"

	"github.com/org/gto-action/internal/git"
)

// Provenance says which commits a version's files were made from.
type Provenance struct {
	Published bool
	Source    string   // the version's own commit or, for a published one, the commit that it names, if any
	Bases     []string // the sources of the versions that it was appended to
}

// Of reads the trailers of a published commit. Any other is its own source.
func Of(id string, c *git.Commit) Provenance {
	if len(c.Parents) > 0 || !strings.Contains(c.Message, "\nGto-Format: ") {
		return Provenance{Source: id}
	}
	p := Provenance{Published: true}
	for line := range strings.Lines(c.Message) {
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), ": "); {
		case !git.IsID(value):
		case key == "Gto-Source-Commit":
			p.Source = value
		case key == "Gto-Base-Source":
			p.Bases = append(p.Bases, value)
		}
	}
	return p
}

// Commits returns all that it names, the source first.
func (p Provenance) Commits() []string {
	if p.Source == "" {
		return p.Bases
	}
	return append([]string{p.Source}, p.Bases...)
}
