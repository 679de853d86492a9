package policy

import (
	"fmt"
	"strings"

	"github.com/org/gto-action/internal/event"
)

// Verdict says whether a version passes a stage, and why.
type Verdict struct {
	Artifact string `json:"name"`
	Version  string `json:"version"`
	Stage    string `json:"stage"`
	Commit   string `json:"commit"`
	Passed   bool   `json:"passed"`
	Gated    bool   `json:"gated"`    // the policy has rules for the stage
	Approved bool   `json:"approved"` // it passes by an approval
	// Tag is the assignment that Checks are about, or "" for one made now.
	Tag    string  `json:"tag"`
	Checks []Check `json:"rules"`
	// Undecided marks a refusal only for want of facts, such as metrics that need credentials. Where they can be had, it may pass.
	Undecided bool `json:"-"`

	argument string // names the version in a command
}

// Check is one rule applied to a version.
type Check struct {
	Rule   string `json:"rule"` // its key in the policy
	Metric string `json:"metric,omitempty"`
	Passed bool   `json:"passed"`
	Wants  string `json:"wants"`
	Found  string `json:"found"`
	Advice string `json:"advice,omitempty"`
	// Note marks a rule that passes only because there was nothing to compare with.
	Note bool `json:"note,omitempty"`

	outcome outcome
}

func (c Check) ends(o outcome, advice, found string, args ...any) Check {
	c.outcome, c.Passed, c.Advice, c.Found = o, o == passed, advice, fmt.Sprintf(found, args...)
	return c
}

func (c Check) notes(found string, args ...any) Check {
	c.Note = true
	return c.ends(passed, "", found, args...)
}

// Undecided is as for a Verdict.
func (c Check) Undecided() bool { return c.outcome == unknown }

func (c Check) String() string { return c.Wants + ": " + c.Found }

func shortVersion(version string) string {
	if event.ParseVersion(version) != nil {
		return version
	}
	return fmt.Sprintf("commit %.7s", version)
}

// Headline is the verdict in one line.
func (v Verdict) Headline() string {
	who := v.Artifact + " " + shortVersion(v.Version)
	if !v.Gated {
		return fmt.Sprintf("%s may be in %s, which has no rules", who, v.Stage)
	}
	if v.Passed {
		return fmt.Sprintf("%s passes the rules for %s", who, v.Stage)
	}
	return fmt.Sprintf("%s is refused for %s by %s", who, v.Stage, File)
}

// ApproveCommand is what lets the version pass whatever the rules say.
func (v Verdict) ApproveCommand() string {
	return fmt.Sprintf("gto approve %s --stage %s", v.argument, v.Stage)
}

// String lists every rule with what it wants, what it found and what to do.
func (v Verdict) String() string {
	lines := []string{v.Headline()}
	if len(v.Checks) > 0 {
		lines[0] += ":"
	}
	remedy := "To let it in anyway"
	for _, c := range v.Checks {
		mark := "FAIL"
		if c.Note {
			mark = "note"
		} else if c.Passed {
			mark = "ok  "
		}
		if lines = append(lines, "  "+mark+"  "+c.String()); c.Advice != "" {
			lines = append(lines, "        → "+c.Advice)
		}
		if c.Rule == "approval" {
			remedy = "To approve it"
		}
	}
	if !v.Passed {
		lines = append(lines, remedy+", run this and merge the change through a pull request:", "  "+v.ApproveCommand())
	}
	return strings.Join(lines, "\n")
}

// Notes says which rules pass only because there was nothing to compare with.
func (v Verdict) Notes() (notes []string) {
	for _, c := range v.Checks {
		if c.Note {
			notes = append(notes, c.String())
		}
	}
	return notes
}

// Refusal is the error for a verdict that did not pass.
type Refusal struct{ Verdict }

func (r *Refusal) Error() string { return r.String() }

// Err returns a *Refusal, or nil if the version passes.
func (v Verdict) Err() error {
	if v.Passed {
		return nil
	}
	return &Refusal{v}
}
