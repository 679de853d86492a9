//go:build storage

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// trained has each way in which a dvc.yaml names values. The folder dvclive is laid out as DVCLive leaves it.
const trained = `vars: [extra.toml, unlisted.json, {inline: 1}]
artifacts:
  net: {path: model.bin}
params: [dvclive/params.yaml, settings.py]
metrics: [dvclive/metrics.json, eval/metrics.json, reports, bare.txt]
stages:
  train:
    cmd: sh train.sh ${inline} ${tool.size} ${tool.list[1]} ${hidden}
    deps: [train.sh]
    params: [{keys.yaml: [used, deep.list]}, {extra.toml: [lr]}]
    outs: [model.bin, eval]
    metrics: [cached.yaml, {plain.toml: {cache: false}}]
  each:
    foreach: ${folds}
    do:
      wdir: folds
      cmd: cp ../cached.yaml ${item}.yaml
      deps: [../cached.yaml]
      metrics: ["${item}.yaml"]
`

const training = `mkdir -p eval; echo N >model.bin
echo '{"auc": {"test": 0.9N, "train": 1}, "curve": [1, N], "odd": NaN, "far": Infinity, "none": null}' >eval/metrics.json
printf 'loss: Ne-3\nok: no\nbig: 1234567890123456789N\nonlyN: true\n' >cached.yaml
printf '[speed]\nms = N.5\nunit = "ms"\n' >plain.toml`

type changes map[string]map[string]any

// pythonNumbers are what Python writes into JSON, and we write as strings.
var pythonNumbers = regexp.MustCompile(`: (NaN|-?Infinity)`)

func decode(t *testing.T, text string, into any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(pythonNumbers.ReplaceAllString(text, `: "$1"`)))
	decoder.UseNumber()
	Must(t, decoder.Decode(into))
}

func TestStorageMetricsAgreeWithDVC(t *testing.T) {
	gto := filepath.Join(install(t), "gto")
	for dir, artifact := range map[string]string{".": "net", "vision": "vision:net"} {
		t.Run(artifact, func(t *testing.T) {
			t.Parallel()
			origin := New(t)
			env := origin.Env.With("DVC_NO_ANALYTICS=1", "DVC_SITE_CACHE_DIR="+t.TempDir())
			top := origin.Clone().Dir
			run(t, top, env, "sh", "-ec", "dvc init; dvc config core.check_update false; dvc remote add -d store "+t.TempDir())
			Must(t, os.MkdirAll(filepath.Join(top, dir, "folds"), 0o777))
			for _, n := range []string{"1", "2"} {
				Write(t, filepath.Join(top, "params.yaml"), "seed: "+n+"\nfolds: [a, b]\n")
				for name, text := range (Files{
					"train.sh": training, "params.yaml": "seed: N\nfolds: [a, b]\nhidden: hN\nnet: {layers: [N, x, 1e-3, null], act: no}\nnothing:\n",
					"keys.yaml": "used: {a: N, b: 0}\nunused: N\ndeep: {list: [N], other: N}", "extra.toml": "lr = 0.0N\nunused = N",
					"unlisted.json": `{"tool": {"size": N, "list": [0, "vN"], "unused2": N}}`, "settings.py": "RATE = N / 2\nSIZE = [N, 2]\nclass Net:\n    depth = N\n",
					"dvclive/metrics.json": `{"train": {"loss": 0.N}, "step": 9}`, "dvclive/params.yaml": "epochs: N0\nseed: 7\n",
					"reports/a.json": `{"f1": 0.N}`, "reports/deep/b.yaml": "f1: 0.5", "bare.txt": "0.N",
				}) {
					Write(t, filepath.Join(top, dir, name), regexp.MustCompile(`(NaN|Net)|N`).ReplaceAllStringFunc(text, func(word string) string {
						return map[string]string{"N": n, "NaN": "NaN", "Net": "Net"}[word]
					}))
				}
				Write(t, filepath.Join(top, dir, "dvc.yaml"), trained)
				run(t, top, env, "sh", "-ec", "dvc repro "+dir+"/dvc.yaml; dvc push; git add .; git commit -m Train; git push origin HEAD; "+gto+" register "+artifact+" --push")
			}
			var ours struct{ Metrics, Params changes }
			stdout, stderr, _ := try(t, t.TempDir(), env, gto, "diff", artifact+"@v0.0.1", artifact+"@latest", "--all", "--json", "--repo", origin.URL())
			Equal(t, stderr, "")
			decode(t, stdout, &ours)
			for kind, got := range map[string]changes{"metrics": ours.Metrics, "params": ours.Params} {
				var byFile map[string]changes
				decode(t, run(t, top, env, "dvc", kind, "diff", "HEAD~1", "HEAD", "--all", "--json"), &byFile)
				want, files := changes{}, map[string]int{}
				for _, values := range byFile {
					for name := range values {
						files[name]++
					}
				}
				for file, values := range byFile {
					for name, change := range values {
						if files[name] > 1 {
							name = file + ":" + name
						}
						want[name] = change
					}
				}
				if Equal(t, got, want); len(want) < 12 {
					t.Errorf("DVC shows only these %s: %v", kind, want)
				}
			}
		})
	}
}
