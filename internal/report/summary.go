package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/outputs"
	"github.com/org/gto-action/internal/registry"
)

// Summary describes an event in Markdown, for a job's summary page.
func Summary(a *registry.Artifact, r outputs.Result) string {
	parts := []string{"### " + prose(r.Event.Sentence())}
	if move := Move(r); move != "" {
		parts = append(parts, code(move))
	}
	if !r.Current {
		parts = append(parts, "> [!WARNING]\n> "+prose(Overtaken(r)))
	}
	if r.Comparison != nil {
		parts = append(parts, Diff{Comparison: r.Comparison}.markdownTables()...)
	}
	notes := Table{Head: []string{"annotation", "value"}}
	for _, field := range annotationFields(r.Annotation) {
		if field[1] != "" {
			notes.Rows = append(notes.Rows, []string{field[0], Clip(field[1], 2000)})
		}
	}
	parts = append(parts, cmp.Or(notes.markdown(), "The artifact has no annotation at this commit."), NewestVersions(a).markdown(), picture(a, r.Event))
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n\n") + "\n"
}

// Move says what a stage event or registration replaced, such as "prod: v3.0.0 → v3.1.0".
func Move(r outputs.Result) string {
	from, to := Short(r.Previous), Short(r.Event.Version)
	switch r.Event.Kind {
	case event.Unassignment:
		to = Short(r.StageVersion)
	case event.Assignment, event.Registration:
	default:
		return ""
	}
	return fmt.Sprintf("%s: %s → %s", cmp.Or(r.Event.Stage, "version"), cmp.Or(from, "none"), cmp.Or(to, "none"))
}

// Overtaken explains an event that is not current.
func Overtaken(r outputs.Result) string {
	text := fmt.Sprintf("Tag %s is no longer current: a later tag has overtaken it.", r.Event.Tag)
	if r.Event.Kind.OfStage() {
		text += fmt.Sprintf(" Stage %s is now held by %s.", r.Event.Stage, cmp.Or(Short(r.StageVersion), "no version"))
	}
	return text
}

// Verbatim is a block of Markdown that shows any lines as they are.
func Verbatim(text string) string {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + "text\n" + text + "\n" + fence + "\n"
}

// prose escapes a sentence in which only registry names vary.
func prose(text string) string { return strings.ReplaceAll(text, "_", `\_`) }

// code shows any text as it is. Inside a code span nothing is HTML, a link or a mention.
func code(text string) string {
	var lines []string
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, line)
		fence := "`"
		for strings.Contains(line, fence) {
			fence += "`"
		}
		if fence != "`" {
			line = " " + line + " "
		}
		lines = append(lines, fence+line+fence)
	}
	return strings.Join(lines, "<br>")
}

// cell writes text from a repository so that no Markdown reader takes it for
// anything else. A code span cannot be trusted with a table's '|' or with HTML.
func cell(text string) string {
	if !strings.ContainsAny(text, `|<\`) {
		return code(text)
	}
	var escaped strings.Builder
	for _, r := range text {
		switch {
		case r == '\n':
			escaped.WriteString("<br>")
		case r == ' ' || unicode.IsLetter(r) || unicode.IsDigit(r):
			escaped.WriteRune(r)
		case !unicode.IsControl(r):
			fmt.Fprintf(&escaped, "&#%d;", r)
		}
	}
	return "<code>" + escaped.String() + "</code>"
}

func (t Table) markdown() string {
	if len(t.Rows) == 0 {
		return ""
	}
	lines := []string{"| " + strings.Join(t.Head, " | ") + " |", strings.Repeat("| --- ", len(t.Head)) + "|"}
	for _, row := range t.Rows {
		cells := make([]string, len(row))
		for i, text := range row {
			cells[i] = cell(text)
		}
		lines = append(lines, "| "+strings.Join(cells, " | ")+" |")
	}
	return strings.TrimSpace(strings.Join(lines, "\n") + "\n\n" + t.omission())
}

// picture draws in Mermaid the highest versions, the event's own, and those that hold a stage.
func picture(a *registry.Artifact, e *event.Event) string {
	const highest = 4
	holders := a.Holders()
	holders = holders[:min(len(holders), mostStages)]
	var lines []string
	before, active := "", 0
	for i, v := range a.Versions {
		if v.Active() {
			active++
		}
		holds := slices.ContainsFunc(holders, func(c *registry.Claim) bool { return c.Version == v })
		if !holds && v.Name != e.Version && (!v.Active() || active > highest) {
			continue
		}
		node := fmt.Sprint("v", i)
		lines = append(lines, fmt.Sprintf("%s[%q]", node, Short(v.Name)))
		if before != "" && v.Named() {
			lines = append(lines, node+" --> "+before)
		}
		if before = node; v.Name == e.Version {
			lines = append(lines, "style "+node+" stroke-width:3px")
		}
		for j, c := range holders {
			if c.Version == v {
				lines = append(lines, fmt.Sprintf("s%d([%q]) -.-> %s", j, c.Stage, node))
			}
		}
	}
	if len(lines) == 0 {
		return ""
	}
	return "```mermaid\nflowchart LR\n  " + strings.Join(lines, "\n  ") + "\n```"
}
