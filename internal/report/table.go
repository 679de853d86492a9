// Package report lays out a registry as tables, JSON and Markdown. The shapes are Python GTO's, which scripts rely on.
package report

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// Table is rows of texts that have one line each.
type Table struct {
	Head    []string
	Rows    [][]string
	Omitted int // older rows that were left out
}

// Look is how a table is drawn.
type Look struct {
	Plain  bool // no frame, for scripts
	Colour bool
}

const missing = "-"

// Column returns the cells under a heading.
func (t Table) Column(heading string) (cells []string, ok bool) {
	at := slices.Index(t.Head, heading)
	for i := 0; at >= 0 && i < len(t.Rows); i++ {
		cells = append(cells, t.Rows[i][at])
	}
	return cells, at >= 0
}

// Write draws the table.
func (t Table) Write(out io.Writer, look Look) error {
	w := bufio.NewWriterSize(out, 64<<10)
	if len(t.Rows) == 0 {
		fmt.Fprintln(w, "Nothing found in the current workspace")
		return w.Flush()
	}
	widths := make([]int, len(t.Head))
	for i, heading := range t.Head {
		widths[i] = width(heading) + 2
	}
	for _, row := range t.Rows {
		for i, cell := range row {
			widths[i] = max(widths[i], width(cell))
		}
	}
	rule := func(left, middle, right string) {
		bars := make([]string, len(widths))
		for i, columns := range widths {
			bars[i] = strings.Repeat("═", columns+2)
		}
		if !look.Plain {
			fmt.Fprintln(w, left+strings.Join(bars, middle)+right)
		}
	}
	rule("╒", "╤", "╕")
	line := appendRow(nil, t.Head, widths, look.Plain)
	if look.Colour {
		line = fmt.Appendf(nil, "\x1b[1m%s\x1b[0m", line)
	}
	fmt.Fprintf(w, "%s\n", line)
	rule("╞", "╪", "╡")
	for _, row := range t.Rows {
		line = append(appendRow(line[:0], row, widths, look.Plain), '\n')
		_, _ = w.Write(line) // Flush returns the error.
	}
	rule("╘", "╧", "╛")
	fmt.Fprint(w, t.omission())
	return w.Flush()
}

// width counts a terminal's columns. Registry names are ASCII, and take the quick way.
func width(text string) int {
	if utf8.RuneCountInString(text) == len(text) {
		return len(text)
	}
	return uniseg.StringWidth(text)
}

func appendRow(line []byte, cells []string, widths []int, plain bool) []byte {
	for i, cell := range cells {
		gap := 2
		if !plain {
			line, gap = append(line, "│ "...), 1
		}
		line = append(append(line, cell...), strings.Repeat(" ", widths[i]-width(cell)+gap)...)
	}
	if plain {
		return bytes.TrimRight(line, " ")
	}
	return append(line, "│"...)
}

func (t Table) omission() string {
	if t.Omitted == 0 {
		return ""
	}
	return fmt.Sprintf("%d older rows are left out.\n", t.Omitted)
}

// String draws the table with its frame.
func (t Table) String() string {
	var text strings.Builder
	_ = t.Write(&text, Look{}) // A Builder never fails.
	return text.String()
}

// Short cuts a commit's hash, and leaves a version as it is.
func Short(version string) string {
	if strings.HasPrefix(version, "v") {
		return version
	}
	return version[:min(len(version), 7)]
}

// Clip shortens a text to about limit bytes.
func Clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return fmt.Sprintf("%s... (%d more bytes)", strings.ToValidUTF8(text[:limit], ""), len(text)-limit)
}
