package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"golang.org/x/term"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/org/gto-action/internal/report"
)

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (a *app) colours(w io.Writer) bool {
	return isTerminal(w) && a.Env.Get("NO_COLOR") == "" && a.Env.Get("TERM") != "dumb"
}

func harmless(r rune) rune {
	if r != '\n' && r != '\t' && unicode.IsControl(r) {
		return unicode.ReplacementChar
	}
	return r
}

// withoutControls keeps a repository's text in an answer from steering a terminal.
func withoutControls(terminal io.Writer) io.Writer {
	return transform.NewWriter(terminal, runes.Map(harmless))
}

// inert keeps a repository's text in a message from steering a terminal or a CI runner.
func inert(message string) string {
	message = strings.Map(harmless, message)
	lines := strings.Split(strings.ReplaceAll(message, "##[", "## ["), "\n")
	for i, line := range lines {
		if strings.HasPrefix(strings.TrimSpace(line), "::") {
			lines[i] = "> " + line
		}
	}
	return strings.Join(lines, "\n")
}

// say writes an "error", "warning" or "note" to standard error.
func (a *app) say(level, message string) {
	if level += ":"; a.colours(a.Stderr) {
		level = map[string]string{"error:": "\x1b[1;31m", "warning:": "\x1b[1;33m", "note:": "\x1b[1m"}[level] + level + "\x1b[0m"
	}
	fmt.Fprintln(a.Stderr, level, a.spell(inert(message)))
}

// decorate keeps GTO's spacing, in which a line without its emoji starts with a blank.
func decorate(emojis bool, emoji, text string) string {
	if emojis {
		return emoji + "  " + text
	}
	return " " + text
}

// lines prints each value on a line of its own.
func (a *app) lines(values ...string) error {
	if len(values) == 0 {
		return nil
	}
	_, err := fmt.Fprintln(a.Stdout, strings.Join(values, "\n"))
	return err
}

// line prints a value, or nothing at all for an empty one.
func (a *app) line(value string) error {
	if value == "" {
		return nil
	}
	return a.lines(value)
}

func (a *app) json(value any) error { return report.WriteJSON(a.Stdout, value) }

// listing is an answer that can be a table or JSON.
type listing interface {
	Table() report.Table
	WriteJSON(io.Writer) error
}

// list prints a listing in a format: "json", "plain", a column's name, or "" for a framed table.
func (a *app) list(l listing, format string) error {
	if format == "json" {
		return l.WriteJSON(a.Stdout)
	}
	table := l.Table()
	if format == "" && a.colours(a.screen) {
		return table.Write(a.screen, report.Look{Colour: true})
	}
	if format == "" || format == "plain" {
		return table.Write(a.Stdout, report.Look{Plain: format == "plain"})
	}
	cells, ok := table.Column(format)
	switch {
	case ok || len(table.Rows) == 0:
		return a.lines(cells...)
	case format == "name":
		return errors.New("--name lists artifacts, and these rows are versions; use --version or --ref")
	}
	return fmt.Errorf("--%s needs an artifact: gto show NAME --%[1]s", format)
}
