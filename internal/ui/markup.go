package ui

import (
	"html"
	"html/template"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/report"
)

// These parts stand in every row of a long table, where a template would take most of the time. Each escapes what it is given.

func when(class string, t time.Time) template.HTML {
	t = t.UTC()
	return template.HTML(`<time` + class + ` datetime="` + t.Format(time.RFC3339) + `" title="` + t.Format(exactTime) + `">` + t.Format("2 Jan 2006") + `</time>`)
}

// Chip is the stage's name in its colour.
func (s stage) Chip() template.HTML {
	return template.HTML(`<span class="stage ` + s.Tone + `">` + html.EscapeString(s.Name) + `</span>`)
}

// Link is a commit's short hash, which leads to its page if the host is known.
func (h host) Link(commit string) template.HTML {
	short := html.EscapeString(report.Short(commit))
	if h.commits == "" {
		return template.HTML(`<span class="hash">` + short + `</span>`)
	}
	return template.HTML(`<a class="hash" href="` + html.EscapeString(h.commits+commit) + `">` + short + `</a>`)
}

// stock matches the messages that commands write when they are given none.
var stock = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^((Dereg|Reg)istering|Deprecating) artifact \S+( version \S+)?$|^(Una|A)ssigning stage \S+ to artifact \S+ version \S+$`)
})

// Item is one event of the history.
func (s *site) Item(e *event.Event) template.HTML {
	var out strings.Builder
	add := func(parts ...string) {
		for _, part := range parts {
			out.WriteString(part)
		}
	}
	add(`<li class="`, e.Kind.String())
	if e.Kind.OfStage() {
		add(" ", s.stage(e.Stage).Tone)
	}
	if add(`"><p>`); e.Kind != event.Deprecation {
		add(`<b class="version">`, html.EscapeString(report.Short(e.Version)), `</b> `)
	}
	if add([]string{"registered", "deregistered", "assigned to ", "taken out of ", "Deprecated"}[e.Kind]); e.Kind.OfStage() {
		add(string(s.stage(e.Stage).Chip()))
	}
	if add(` <span class="muted">by `, html.EscapeString(e.Author), `</span>`); e.Message != "" && !stock().MatchString(e.Message) {
		add(` <span class="summary">`, html.EscapeString(report.Clip(e.Message, 1000)), `</span>`)
	}
	add(`</p><p class="muted"><code>`, html.EscapeString(e.Tag), `</code> `, string(s.Link(e.Commit)), " ", string(when("", e.Time)), "</p></li>\n")
	return template.HTML(out.String())
}
