package policy

import (
	"strings"
	"testing"
	"time"

	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

func document(text string) (*yamldoc.Doc, error) {
	return yamldoc.Parse(&textfile.File{Name: File, Text: []byte(text)})
}

func read(text string) (*Policy, error) {
	doc, err := document(text)
	if err != nil {
		return nil, err
	}
	return Parse(doc)
}

func TestAMistakeIsAnErrorWithItsLine(t *testing.T) {
	const prod = "stages:\n  prod:\n"
	hash := commit(1)
	for text, want := range map[string]string{
		"stage:\n  prod: {after: dev}":                                        `line 1: unknown key "stage" in the policy; did you mean "stages"?`,
		"[prod]":                                                              "line 1: the policy must be a mapping",
		"stages: [dev, prod]":                                                 "line 1: `stages` must be a mapping",
		"stages:\n  prod: staging":                                            `line 2: stage "prod" must be a mapping`,
		"stages:\n  pro d: {}":                                                `line 2: invalid stage "pro d"`,
		"stages:\n  prod: {}\n  prod: {after: dev}":                           `line 3: "prod" is already defined`,
		"stages:\n  prod: {}\n  Prod: {}":                                     `line 3: stage "Prod" is spelt "prod"`,
		prod:                                                                  `line 2: stage "prod" has no rules`,
		prod + "    after: dev\n  soak: 1h":                                   "line 4: `soak` is a rule, not a stage",
		prod + "    after: dev\n  metrics: {}":                                "line 4: `metrics` is a rule, not a stage",
		prod + "    aftr: dev":                                                `line 3: unknown key "aftr" in stage "prod"; did you mean "after"?`,
		prod + "    after:":                                                   "line 3: `after` needs one value",
		prod + "    after: [dev, qa]":                                         "line 3: `after` needs one value",
		prod + "    after: ''":                                                "line 3: after: invalid stage",
		prod + "    after: prod":                                              "line 3: `after` goes in a circle (prod after prod)",
		prod + "    after: qa\n  qa: {after: prod}":                           "line 3: `after` goes in a circle (prod after qa after prod)",
		prod + "    soak: 1h":                                                 "line 3: `soak` needs `after`",
		prod + "    after: dev\n    soak: 24":                                 `line 4: soak: "24" is not a length of time`,
		prod + "    after: dev\n    soak: -1h":                                "line 4: soak:",
		prod + "    after: dev\n    soak: 1 month":                            "line 4: soak:",
		prod + "    after: dev\n    soak: 99999999999999w":                    "longer than the limit",
		prod + "    branch: ''":                                               "line 3: branch:",
		prod + "    branch: release/*":                                        "line 3: branch:",
		prod + "    approval: true":                                           `line 3: approval: "true" is not understood`,
		prod + "    <<: rules":                                                "line 3: `<<` must name a mapping",
		prod + "    metrics:":                                                 "line 3: `metrics` must be a mapping",
		prod + "    metrics: {auc: 0.9}":                                      `line 3: metric "auc" must be a mapping`,
		prod + "    metrics: {auc: {}}":                                       `line 3: metric "auc" has no limit`,
		prod + "    metrics: {auc: {min:0.9}}":                                `line 3: unknown key "min:0.9"`,
		prod + "    metrics: {auc: {min: 0,9}}":                               `line 3: unknown key "9"`,
		prod + "    metrics: {auc: {max_drop: 1}}":                            `did you mean "max-drop"?`,
		prod + "    metrics: {auc: {min: '0.9'}}":                             "line 3: min:",
		prod + "    metrics: {auc: {min: .nan}}":                              "line 3: min:",
		prod + "    metrics: {auc: {max: inf}}":                               "line 3: max:",
		prod + "    metrics: {auc: {max-drop: 1%}}":                           "line 3: max-drop:",
		prod + "    metrics: {auc: {min: 2, max: 1}}":                         "line 3: metric \"auc\" has a `min` above",
		"artifacts:\n  churn@v1: {prod: {}}":                                  `line 2: "churn@v1" is neither`,
		"artifacts:\n  'a[': {prod: {}}":                                      `line 2: "a[" is neither`,
		"artifacts:\n  '{a,b}': {prod: {}}":                                   `line 2: "{a,b}" is neither`,
		"artifacts:\n  churn: {approval: required}":                           "line 2: `approval` is a rule, not a stage",
		"artifacts:\n  churn:":                                                "line 2: `churn` must be a mapping",
		prod + "    after: qa\nartifacts: {'c*': {qa: {after: prod}}}":        "line 4: `after` goes in a circle",
		"approved: {version: m@v1.0.0}":                                       "line 1: `approved` must be a list",
		"approved:\n- m@v1.0.0":                                               "line 2: an approval must be a mapping",
		"approved:\n- {version: m@v1.0.0, stage: prod}":                       "line 2: an approval needs",
		"approved:\n- {version: m@v1.0.0, stage: prod, commit: abcdef0}":      `line 2: commit: "abcdef0" is not a full hash`,
		"approved:\n- {version: m@latest, stage: prod, commit: " + hash + "}": "line 2: version: invalid version",
		"approved:\n- {version: v1.0.0, stage: prod, commit: " + hash + "}":   "as NAME@VERSION",
	} {
		_, err := read(text)
		Fails(t, err, File, want)
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"24h": day, "1d12h": 36 * time.Hour, "1.5h": 90 * time.Minute, "2w": 14 * day, "1h 30m": 90 * time.Minute, "0s": 0, "0.5s": time.Second} {
		got, err := parseDuration(text)
		Must(t, err)
		Equal(t, got, want)
		again, _ := parseDuration(durationText(got))
		Equal(t, again, want)
	}
}

func TestDoubtsNameLikelyMistakes(t *testing.T) {
	p, err := read("stages:\n  prdo: {after: dev}\n  qa: {}\nartifacts:\n  chrun: {qa: {}}\n  'vision:*': {qa: {}}\n")
	Must(t, err)
	Mentions(t, strings.Join(p.StageDoubts(nil, []string{"dev", "prod"}), "\n"), `line 3: the settings allow no stage "qa"`)
	doubts := append(p.ArtifactDoubts([]string{"churn"}), p.StageDoubts([]string{"dev", "prod"}, nil)...)
	Equal(t, len(doubts), 2)
	Mentions(t, strings.Join(doubts, "\n"), `line 5: no artifact is called "chrun"`, `line 2: no stage is called "prdo", so these rules do not apply to "prod"`)
}

func TestApproveKeepsTheTextAround(t *testing.T) {
	line := `{version: "vision:m@v1.0.0", stage: prod, commit: ` + commit(1) + "}"
	other := "{version: a@v1.0.0, stage: prod, commit: " + commit(2) + "}"
	for before, after := range map[string]string{
		"":                                      "approved:\n  - @\n",
		"# rules\nstages:\n  prod: {} # none\n": "# rules\nstages:\n  prod: {} # none\napproved:\n  - @\n",
		"stages: {}\r\n":                        "stages: {}\r\napproved:\r\n  - @\r\n",
		"approved: # by a lead\nstages: {}":     "approved: # by a lead\n  - @\nstages: {}",
		"approved: []  # none yet\n":            "approved:  # none yet\n  - @\n",
		"approved:\n- " + other + " # why\n# end\n": "approved:\n- " + other + " # why\n- @\n# end\n",
		"approved: [" + other + "]\n":               "approved: [" + other + ", @]\n",
		"{stages: {}}":                              "{stages: {}, approved: [@]}",
	} {
		doc, err := document(before)
		Must(t, err)
		for _, first := range []bool{true, false} {
			p, err := Parse(doc)
			Must(t, err)
			added, err := p.Approve(doc, Question{Artifact: &registry.Artifact{Name: "vision/dvc.yaml:m"}, Version: "v1.0.0", Stage: "prod", Commit: commit(1)})
			Must(t, err)
			Equal(t, added, first)
			at := strings.LastIndex(after, "@")
			Equal(t, string(doc.Text), after[:at]+line+after[at+1:])
		}
	}
}
