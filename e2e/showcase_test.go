//go:build browser

package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/org/gto-action/internal/gittest"
)

// showcase makes the registry that the browser tests click through and the README shows.
func showcase(t *testing.T) *Repo {
	r := New(t)
	r.Git("remote", "add", "origin", "https://x-access-token:not-for-the-page@git.example.com/acme/models.git")
	var stream strings.Builder
	clock, commits := time.Now().AddDate(0, 0, -150), 0
	data := func(text string) { fmt.Fprintf(&stream, "data %d\n%s\n", len(text), text) }
	commit := func(files ...string) {
		commits++
		fmt.Fprintf(&stream, "commit refs/heads/main\nmark :%d\ncommitter Training Job <train@example.com> %d +0000\n", commits, clock.Unix())
		data("Train")
		for i := 0; i < len(files); i += 2 {
			fmt.Fprintf(&stream, "M 644 inline %s\n", files[i])
			data(files[i+1])
		}
	}
	tag := func(hours, back int, name, message string) {
		clock = clock.Add(time.Duration(hours) * time.Hour)
		who := map[bool]string{true: "Release Bot", false: "Training Job"}[strings.Contains(name, "#")]
		fmt.Fprintf(&stream, "tag %s\nfrom :%d\ntagger %s <bot@example.com> %d +0000\n", name, commits-back, who, clock.Unix())
		data(message)
	}
	commit(".gto", "stages: [dev, staging, prod]", "dvc.yaml", `artifacts:
  churn:
    type: model
    path: models/churn.pkl
    desc: Predicts which customers will leave in the next 30 days.
    labels: [tabular, growth]
    meta: {owner: growth-team, framework: xgboost}
  fraud:
    type: model
    path: models/fraud.onnx
    desc: Scores card payments as they arrive.
    labels: [tabular, real-time]
  embeddings:
    type: model
    path: models/embeddings/
    desc: Sentence vectors for search and for finding duplicates.
    labels: [text]
  transactions:
    type: dataset
    path: data/transactions.parquet
    desc: Two years of labelled payments.
    labels: [tabular]
metrics: [eval.json]
`, ".gto-policy.yaml", "artifacts:\n  churn:\n    prod:\n      after: staging\n      metrics:\n        auc: {min: 0.85, max-drop: 0.01}\n")
	tag(1, 0, "legacy-ranker@v0.9.0", "")
	tag(30, 0, "legacy-ranker@deprecated", "")
	tag(1, 0, "transactions@v4.0.0", "")
	counter := 0
	assign := func(hours int, stage string) {
		counter++
		tag(hours, 0, fmt.Sprint("churn#", stage, "#", counter), "")
	}
	for i, v := range []struct {
		name, why             string
		auc, recall, latency  float64
		depth                 int
		staging, prod, undone bool
	}{
		{"v2.0.0", "First gradient-boosted model", 0.861, 0.62, 58, 4, true, true, false},
		{"v2.1.0", "Add tenure features", 0.874, 0.66, 61, 4, false, false, false},
		{"v2.2.0", "Deeper trees", 0.892, 0.69, 74, 6, true, true, false},
		{"v2.3.0", "Drop sparse columns", 0.887, 0.71, 52, 6, false, false, false},
		{"v3.0.0", "Add support tickets", 0.913, 0.75, 47, 8, true, true, true},
		{"v3.0.1", "Fix a leak in the split", 0.908, 0.74, 46, 8, false, false, false},
		{"v3.1.0", "Retrain on autumn data", 0.931, 0.79, 41, 8, true, true, false},
		{"v3.2.0", "Prune for speed", 0.904, 0.77, 23, 5, true, false, false},
	} {
		commit("eval.json", fmt.Sprintf(`{"auc": %v, "recall": %v, "latency_ms": %v}`, v.auc, v.recall, v.latency),
			"params.yaml", fmt.Sprintf("train:\n  depth: %d\n  rate: 0.1\n  trees: %d\n", v.depth, 200+100*(i/3)), "models/churn.pkl", v.name)
		tag(345, 0, "churn@"+v.name, v.why)
		if v.staging {
			assign(20, "staging")
		}
		if v.prod {
			assign(96, "prod")
		}
		if v.undone {
			counter++
			tag(5, 0, fmt.Sprint("churn#prod!#", counter), "Scores drifted")
		}
		if i%3 == 1 {
			tag(2, 0, fmt.Sprintf("fraud@v1.%d.0", i), "")
			tag(2, 0, fmt.Sprintf("embeddings@v0.%d.0", i), "")
			tag(9, 0, fmt.Sprint("fraud#", []string{"dev", "prod", "dev"}[i/3], "#", i), "")
			tag(9, 0, fmt.Sprint("embeddings#staging#", i), "")
		}
	}
	r.Import(stream.String())
	return r
}
