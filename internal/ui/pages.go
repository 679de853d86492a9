package ui

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"strings"
	"sync"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/report"
)

//go:embed assets templates
var embedded embed.FS

const (
	// contentPolicy lets a page load our own files and nothing else.
	contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'"
	exactTime     = "2006-01-02 15:04 UTC"
	folder        = "artifacts/"

	// A page has this many rows of a long table, and an artifact's first page this many.
	pageRows, firstRows = 200, 15
	// A page's table of versions has this many metrics. The comparison has all.
	pageMetrics, firstMetrics = 30, 5
)

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"short":  report.Short,
		"when":   func(t time.Time) template.HTML { return when("", t) },
		"ago":    func(t time.Time) template.HTML { return when(` class="ago"`, t) },
		"exact":  func(t time.Time) string { return t.UTC().Format(exactTime) },
		"pair":   func(a, b any) []any { return []any{a, b} },
		"policy": func() string { return contentPolicy },
		"plural": func(n int, word string) string { return fmt.Sprint(n, " ", word, map[bool]string{false: "s"}[n == 1]) },
	}).ParseFS(embedded, "templates/*.html"))
})

// page is one view.
type page struct {
	Site     *site
	Artifact *artifact // nil on the list of all
	View     string    // the template
	Root     string    // the way to the top folder
	Problem  string

	Rows    []*version
	Metrics []string
	Events  []*event.Event
	// In a table that takes several pages: this one's number, their count, and the files before and after.
	Number, Count  int
	Previous, Next string
}

func (p page) write(w io.Writer) error { return templates().ExecuteTemplate(w, "page", p) }

// files returns a way to write each file of the site, by its path.
func (s *site) files(detailed []*artifact) map[string]func(io.Writer) error {
	files := map[string]func(io.Writer) error{"index.html": page{Site: s, View: "list"}.write}
	names, _ := fs.Glob(embedded, "assets/*") // The pattern is valid.
	for _, name := range names {
		files[name] = func(w io.Writer) error {
			data, _ := embedded.ReadFile(name)
			_, err := w.Write(data)
			return err
		}
	}
	for _, a := range detailed {
		history := a.History()
		first := page{Site: s, Artifact: a, View: "overview", Root: "../",
			Rows: part(a.Rows, 0, firstRows), Metrics: part(a.MetricNames, 0, firstMetrics), Events: part(history, 0, firstRows)}
		files[folder+a.File("")] = first.write
		if len(a.Rows) > 1 {
			files[folder+a.File("compare")] = page{Site: s, Artifact: a, View: "compare", Root: "../"}.write
		}
		for view, rows := range map[string]int{"versions": len(a.Rows), "history": len(history)} {
			count := (rows + pageRows - 1) / pageRows
			name := func(n int) string {
				if n < 1 || n > count {
					return ""
				}
				return a.File(strings.TrimSuffix(fmt.Sprint(view, "-", n), "-1"))
			}
			for n := 1; n <= count && a.Has(view); n++ {
				files[folder+name(n)] = page{Site: s, Artifact: a, View: view, Root: "../", Number: n, Count: count, Previous: name(n - 1), Next: name(n + 1),
					Rows: part(a.Rows, n-1, pageRows), Metrics: part(a.MetricNames, 0, pageMetrics), Events: part(history, n-1, pageRows)}.write
			}
		}
	}
	return files
}

func part[T any](all []T, number, size int) []T {
	return all[min(number*size, len(all)):min((number+1)*size, len(all))]
}

// File returns the name of a view's file, or with none that of the first page.
func (a *artifact) File(view string) string {
	return strings.TrimSuffix(a.Slug+"."+view, ".") + ".html"
}

// Has reports whether a table needs pages of its own, because the first page cannot show all of it.
func (a *artifact) Has(view string) bool {
	if view == "history" {
		return len(a.Events) > firstRows
	}
	return len(a.Rows) > firstRows || len(a.MetricNames) > firstMetrics
}
