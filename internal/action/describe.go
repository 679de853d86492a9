package action

import (
	"fmt"
	"strings"

	"github.com/org/gto-action/internal/outputs"
	"github.com/org/gto-action/internal/report"
)

// describe writes the log and the job's summary.
func (s *step) describe(a answer, values outputs.Values) {
	if s.show {
		table, hidden := report.NewestArtifacts(a.registry, a.stages)
		text := table.String()
		if hidden > 0 {
			text += fmt.Sprintf("%d more stages are left out.\n", hidden)
		}
		s.Group("Registry", text)
	}
	if s.history {
		s.Group("History", report.NewestEvents(a.registry.History()).String())
	}
	headline, summary := "No registry event.", "No registry event in this run.\n"
	if e := a.result.Event; e != nil {
		artifact := a.registry.Artifact(e.Artifact)
		s.Group("Versions of "+artifact.Name, report.NewestVersions(artifact).String())
		s.Group("History of "+artifact.Name, report.NewestEvents(artifact.Events).String())
		headline, summary = e.Sentence()+".", report.Summary(artifact, a.result)
		if v := a.result.Verdict; v.Gated {
			s.Group("Policy", v.String()+"\n")
			for _, note := range v.Notes() {
				s.Notice(note)
			}
			summary += "\n" + report.Verbatim(report.Clip(v.String(), longestMessage))
		}
		if c := a.result.Comparison; c != nil {
			for _, complaint := range (report.Diff{Comparison: c}).Complaints() {
				s.warn(complaint)
			}
		}
		if !a.result.Current {
			s.Notice(report.Overtaken(a.result))
		}
	}
	if s.printOutputs {
		var text strings.Builder
		for _, v := range values {
			fmt.Fprintf(&text, "%s: %s\n", v.Name, strings.ReplaceAll(report.Clip(v.Text, 1000), "\n", "\n  "))
		}
		s.Group("Outputs", text.String())
	}
	fmt.Fprintln(s.Log, headline)
	if err := s.Summary(summary); err != nil {
		s.warn(err.Error())
	}
}
