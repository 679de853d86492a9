package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/outputs"
)

// These keep Markdown within the size of a comment on GitHub, and of a job's summary.
const (
	mostChanges    = 100
	longestValue   = 120
	longestTable   = 18_000
	mostComplaints = 5
)

// Diff shows a comparison: all metrics, and the params and annotation fields that differ.
type Diff struct {
	*outputs.Comparison
	AllParams bool
}

func (d Diff) names() (before, after string) {
	before, after = Short(d.Old.Version), Short(d.New.Version)
	if d.Old.Artifact != d.New.Artifact && d.Old.Commit != "" {
		return d.Old.Artifact + "@" + before, d.New.Artifact + "@" + after
	}
	return before, after
}

// Complaints says which files gave no values.
func (d Diff) Complaints() []string {
	before, after := d.names()
	return measure.Complaints([]string{before, after}, []measure.Values{d.Old.Values, d.New.Values})
}

func (d Diff) changes(kind metrics.Kind) []metrics.Change {
	return slices.DeleteFunc(metrics.Diff(&d.Old.Values[kind], &d.New.Values[kind]), func(c metrics.Change) bool {
		return kind == metrics.Params && !d.AllParams && !c.Differs()
	})
}

func annotationFields(a annotation.Annotation) [][]string {
	return [][]string{
		{"type", a.Type}, {"path", a.ShownPath()}, {"description", a.Description}, {"labels", strings.Join(a.Labels, ", ")}, {"meta", string(a.Meta)},
	}
}

// notes returns a row of name, old and new for each field of the annotation that differs.
func (d Diff) notes() (rows [][]string) {
	after := annotationFields(d.New.Annotation)
	for i, field := range annotationFields(d.Old.Annotation) {
		if field[1] != after[i][1] {
			rows = append(rows, append(field, after[i][1]))
		}
	}
	return rows
}

// tables leaves out those with no rows.
func (d Diff) tables() []Table {
	before, after := d.names()
	tables := []Table{{Head: []string{"metric", before, after, "change"}}, {Head: []string{"param", before, after}}, {Head: []string{"annotation", before, after}}}
	for _, c := range d.changes(metrics.Metrics) {
		change := c.Diff.Short()
		if size, _ := c.Diff.Float(); size > 0 {
			change = "+" + change
		}
		tables[0].Rows = append(tables[0].Rows, []string{valueName(c.Name), c.Old.Short(), c.New.Short(), change})
	}
	for _, c := range d.changes(metrics.Params) {
		tables[1].Rows = append(tables[1].Rows, []string{valueName(c.Name), c.Old.String(), c.New.String()})
	}
	tables[2].Rows = d.notes()
	for i := range tables {
		t := &tables[i]
		for j, row := range t.Rows {
			if t.Rows[j] = cells(row); d.Old.Commit == "" {
				t.Rows[j] = []string{t.Rows[j][0], t.Rows[j][2]}
			}
		}
		if d.Old.Commit == "" {
			t.Head = []string{t.Head[0], after}
		}
	}
	return slices.DeleteFunc(tables, func(t Table) bool { return len(t.Rows) == 0 })
}

// valueName shows the empty name of a file that is one bare value.
func valueName(name string) string { return cmp.Or(name, `""`) }

// cells puts each of a repository's texts on one short line.
func cells(texts []string) []string {
	for i, text := range texts {
		texts[i] = cmp.Or(oneLine(Clip(text, longestValue)), missing)
	}
	return texts
}

// oneLine keeps a repository's text from breaking a table, and from steering a terminal or a CI runner.
func oneLine(text string) string {
	return strings.ReplaceAll(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text), "##[", "## [")
}

func (d Diff) headline() string {
	before, after := d.names()
	if d.Old.Artifact == d.New.Artifact {
		before = d.Old.Artifact + " " + before
	}
	return before + " → " + after
}

func (d Diff) remarks() string {
	text := "The content is the same."
	if !d.Sure {
		text = "The content cannot be compared."
	} else if d.Changed {
		text = "The content changed."
	}
	if len(d.changes(metrics.Metrics)) == 0 {
		text += " There are no metrics to show."
	}
	return text
}

// String draws the comparison for a terminal.
func (d Diff) String() string {
	text := d.headline() + "\n" + d.remarks() + "\n"
	for _, t := range d.tables() {
		text += t.String()
	}
	return text
}

// Markdown suits a comment on a pull request.
func (d Diff) Markdown() string {
	return strings.Join(append([]string{"### " + prose(d.headline()), d.remarks()}, d.markdownTables()...), "\n\n") + "\n"
}

// markdownTables returns the paragraphs of Markdown that follow the heading and the word on the content.
func (d Diff) markdownTables() (parts []string) {
	for _, t := range d.tables() {
		total := len(t.Rows)
		for i := range t.Head {
			t.Head[i] = prose(t.Head[i])
		}
		for t.Rows = t.Rows[:min(total, mostChanges)]; len(t.markdown()) > longestTable; {
			t.Rows = t.Rows[:len(t.Rows)/2]
		}
		if parts = append(parts, t.markdown()); len(t.Rows) < total {
			parts = append(parts, fmt.Sprintf("%d more rows are left out; `gto diff` lists them all.", total-len(t.Rows)))
		}
	}
	complaints := d.Complaints()
	for _, complaint := range complaints[:min(len(complaints), mostComplaints)] {
		parts = append(parts, "> [!WARNING]\n> "+code(oneLine(Clip(complaint, 500))))
	}
	return parts
}

// WriteJSON prints the comparison with each value in full.
func (d Diff) WriteJSON(out io.Writer) error {
	type note struct {
		Old *string `json:"old"`
		New *string `json:"new"`
	}
	notes, changes := map[string]note{}, [2]map[string]metrics.Change{{}, {}}
	for _, row := range d.notes() {
		notes[row[0]] = note{nullable(row[1]), nullable(row[2])}
	}
	for kind := range changes {
		for _, c := range d.changes(metrics.Kind(kind)) {
			changes[kind][c.Name] = c
		}
	}
	return WriteJSON(out, struct {
		Old        outputs.Side              `json:"old"`
		New        outputs.Side              `json:"new"`
		Changed    bool                      `json:"changed"`
		Metrics    map[string]metrics.Change `json:"metrics"`
		Params     map[string]metrics.Change `json:"params"`
		Annotation map[string]note           `json:"annotation"`
		Unreadable []string                  `json:"unreadable"`
	}{d.Old, d.New, d.Changed, changes[metrics.Metrics], changes[metrics.Params], notes, d.Complaints()})
}
