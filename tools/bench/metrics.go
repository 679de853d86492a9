package main

import (
	"fmt"
	"path/filepath"
	"strings"
)

const scoredPipeline = `artifacts:
  churn: {type: model, path: model.pkl}
metrics: [dvclive/metrics.json]
stages:
  train:
    cmd: python train.py --seed ${train.seed}
    deps: [train.py, data]
    params: [train]
    outs: [model.pkl]
    metrics: [{eval/scores.json: {cache: false}}]
`

// scored makes a registry in which each version has its own params and two files of metrics, and has been in prod.
func (b *bench) scored(versions int) registry {
	var stream strings.Builder
	data := func(text string) { fmt.Fprintf(&stream, "data %d\n%s\n", len(text), text) }
	file := func(name, text string) {
		fmt.Fprintln(&stream, "M 644 inline", name)
		data(text)
	}
	for i := range versions {
		who := fmt.Sprintf("Release Bot <bot@example.com> %d +0000", 1_700_000_000+60*i)
		fmt.Fprintf(&stream, "commit refs/heads/main\nmark :%d\ncommitter %s\n", i+1, who)
		data("Train")
		file("dvc.yaml", scoredPipeline)
		file(".gto-policy.yaml", "stages: {prod: {branch: main, metrics: {test.auc: {max-drop: 0.01}}}}")
		file("params.yaml", fmt.Sprintf("train:\n  seed: %d\n  rate: 0.1\n  depth: 8\n", i))
		file("dvclive/metrics.json", fmt.Sprintf(`{"train": {"auc": 0.9%04d, "loss": 0.1%04[1]d}, "step": 99}`, i))
		file("eval/scores.json", fmt.Sprintf(`{"test": {"auc": 0.8%04d, "loss": 0.2%04[1]d}, "latency": %[1]d}`, i))
		for _, tag := range []string{fmt.Sprintf("churn@v1.%d.0", i), fmt.Sprint("churn#prod#", i+1)} {
			fmt.Fprintf(&stream, "tag %s\nfrom :%d\ntagger %s\n", tag, i+1, who)
			data("Tag " + tag)
		}
	}
	r := registry{dir: filepath.Join(b.dir, "scored")}
	b.git(b.dir, "init", "--quiet", "--bare", "--initial-branch=main", r.dir)
	b.git(r.dir, "config", "uploadpack.allowFilter", "true")
	b.git(r.dir, "config", "uploadpack.allowAnySHA1InWant", "true")
	importer := b.command(r.dir, "git", "fast-import", "--quiet")
	importer.Stdin = strings.NewReader(stream.String())
	b.check(importer.Run())
	b.git(r.dir, "gc", "--quiet")
	return r
}

// metrics prints the table for reading the metrics of many versions.
func (b *bench) metrics(gto string) {
	r := b.scored(1_000)
	fmt.Println("\n| Work on 1,000 versions | Time | Memory | Goal |\n| --- | --- | --- | --- |")
	for _, row := range []struct{ name, args, goal string }{
		{"`metrics`", "metrics churn", "1 s"},
		{"`metrics --params`", "metrics churn --params", ""},
		{"`metrics` by URL", "metrics churn --repo file://" + r.dir, ""},
		{"`verify`, with `max-drop` and `branch`, all earlier holders judged", "verify churn#prod", ""},
	} {
		m := b.measure(b.program(r, append([]string{gto}, strings.SplitN(row.args, " ", 4)...)...))[0]
		fmt.Printf("| %s | %s | %d MB | %s |\n", row.name, m, m.memory/1e6, row.goal)
	}
}
