package action_test

import (
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestMetricsOutputsAndSummary(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Tag(origin.Commit(Files{"dvc.yaml": "metrics: [e.json, bad.json]", "e.json": `{"test": {"auc": 0.5}}`, "bad.json": "{}", "params.yaml": "lr: 1"}), "m@v1.0.0", "m#prod#1")
	origin.Tag(origin.Commit(Files{"e.json": `{"test": {"auc": 0.75}, "<b>": -Infinity}`, "bad.json": "{", "params.yaml": "lr: [2]"}), "m@v2.0.0", "m#prod#2", "m@deprecated", "m#dev#3")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		r := start("m#prod#2").push("m#prod#2", "INPUT_METRICS=true").gives(`metrics={"<b>":"-Infinity","test.auc":0.75}`, `params={"lr":"[2]"}`)
		Mentions(t, r.summary, "| metric | v1.0.0 | v2.0.0 | change |", "| `test.auc` | `0.5` | `0.75` | `+0.25` |", "| `lr` | `1` | `[2]` |")
		Lacks(t, r.summary, "<b>")
		Mentions(t, r.commands("warning"), "metrics of v2.0.0 are left out: bad.json")
	})
	j := newJob(t, origin)
	Mentions(t, j.push("m#prod#1", "INPUT_METRICS=true").gives(`params={"lr":1}`).summary, "| metric | v1.0.0 |\n", "| `test.auc` | `0.5` |\n")
	j.push("m@deprecated", "INPUT_METRICS=true").gives("metrics={}", "params={}")
	j.push("", "INPUT_METRICS=true").givesNoEvent()
	Lacks(t, j.push("m#prod#2").gives("metrics=", "params=").summary, "test.auc")
}
