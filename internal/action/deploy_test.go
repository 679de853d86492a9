package action_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestEveryOutput(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	want := map[string]string{
		"event": "assignment", "name": "churn", "version": "v3.1.0", "stage": "prod",
		"type": "model", "path": "models/churn.pkl", "description": "Predicts which customers will leave",
		"tag": "churn#prod#3", "commit": origin.Git("rev-parse", "main"), "author": "Release Bot", "message": "Better recall",
		"labels": `["tabular"]`, "meta": `{"owner":"growth"}`, "current": "true", "previous-version": "v3.0.0",
		"stage-version": "v3.1.0", "unassigned-stage": "", "changed": "true", "latest": "true", "prerelease": "false",
		"image": "churn", "image-tag": "v3.1.0", "metrics": "", "params": "", "places": `[{"name":"churn","stage":"prod"}]`, "matrix": "", "matrix-count": "",
	}
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		got := start("churn#prod#3").push("churn#prod#3").gives().outputs
		var inJSON map[string]string
		Must(t, json.Unmarshal([]byte(got["json"]), &inJSON))
		delete(got, "json")
		Equal(t, got, want)
		Equal(t, inJSON, want)
	})
}

func TestStanding(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("main", "churn#prod!#4", "vision=Net@v1.0.0-rc.1+b7")
	j := newJob(t, origin)
	j.push("churn#prod!#4").gives("current=true", "previous-version=v3.1.0", "stage-version=v3.0.0")
	Mentions(t, j.push("churn#prod#3").gives("current=false", "stage-version=v3.0.0").commands("notice"), "no longer current")
	j.push("churn#prod#1").gives("current=true", "previous-version=", "changed=true", "latest=false")
	j.push("churn@v3.1.0").gives("previous-version=v3.0.0", "stage-version=")
	j.push("vision=Net@v1.0.0-rc.1+b7").gives("prerelease=true", "image=vision/net", "image-tag=v1.0.0-rc.1-b7", "labels=[]", "meta={}")
}

func TestChanged(t *testing.T) {
	t.Parallel()
	at := func(path string, more Files) Files {
		files := Files{"dvc.yaml": "artifacts:\n  m:\n    path: " + path + "\n"}
		maps.Copy(files, more)
		return files
	}
	pointer := func(path, hash string) string { return "outs:\n- md5: " + hash + "\n  path: " + path + "\n" }
	for name, c := range map[string]struct{ first, same, different Files }{
		"Git file":        {at("a/m", Files{"a/m": "1"}), at("b/m", Files{"b/m": "1"}), Files{"b/m": "2"}},
		"Git folder":      {at("a", Files{"a/m": "1"}), Files{"b": "1"}, Files{"a/n": "1"}},
		"link":            {at("l", Files{"120000 l": "a/m", "a/m": "1"}), Files{"a/n": "1"}, Files{"a/m": "2"}},
		"URL":             {at("s3://b/1", nil), Files{"x": "1"}, at("s3://b/2", nil)},
		"DVC file":        {at("a/m", Files{"a/m.dvc": pointer("m", "aa")}), Files{"a/m.dvc": "# Note\n" + pointer("m", "aa")}, Files{"a/m.dvc": pointer("m", "bb")}},
		"DVC folder":      {at("a", Files{"a.dvc": pointer("a", "aa.dir")}), Files{"x": "1"}, Files{"a.dvc": pointer("a", "bb.dir")}},
		"in a DVC folder": {at("a/b/m", Files{"a.dvc": pointer("a", "aa.dir")}), Files{"x": "1"}, at("a/b/n", nil)},
		"odd .dvc name":   {at("a/m", Files{"other.dvc": pointer("a/m", "aa")}), Files{"x": "1"}, Files{"other.dvc": pointer("a/m", "bb")}},
		"cannot be told":  {at("m", Files{"m": "1"}), Files{"x": "1"}, Files{"m": Gone}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			origin := New(t)
			for i, files := range []Files{c.first, c.same, c.different} {
				origin.Commit(files)
				origin.Tag("main", fmt.Sprintf("m@v%d.0.0", i+1))
			}
			j := newJob(t, origin, quiet...)
			j.push("m@v2.0.0").gives("changed=false")
			j.push("m@v3.0.0").gives("changed=true")
		})
	}
}

func TestAnUnreadableDVCFileMeansChangedAndSaysSo(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Tag(origin.Commit(Files{"dvc.yaml": "artifacts:\n  m: {path: m}\n", "m.dvc": "outs: ["}), "m@v1.0.0")
	origin.Tag(origin.Commit(nil), "m@v2.0.0")
	Mentions(t, newJob(t, origin).push("m@v2.0.0").gives("changed=true").commands("warning"), "m.dvc: line")
}

func TestRefInput(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("main~", "churn#staging", "v1.0")
	origin.Tag("main", "churn#staging#4")
	everyWay(t, origin, func(t *testing.T, start func(string) *job) {
		j := start("v1.0")
		ask := func(ref string) result { return j.push("v1.0", append(quiet, "GITHUB_SHA=0123", "INPUT_REF="+ref)...) }
		ask("churn#staging").gives("tag=churn#staging#4", "event=assignment", "current=true")
		ask("refs/tags/churn#staging").gives("tag=churn#staging", "current=false")
		ask("churn@latest").gives("tag=churn@v3.1.0", "event=registration")
		ask("churn#prod#1").gives("version=v3.0.0")
		ask("v1.0").givesNoEvent()
		Mentions(t, ask("churn#prdo").givesNoEvent().commands("notice"), `"prdo"`, `"prod"`)
		ask("chrun#prod").fails(`"chrun"`, `did you mean "churn"`)
		ask("churn@v3.1.1").fails(`did you mean "churn@v3.1.0"`)
		ask("churn").fails(`did you mean "churn@latest"`)
	})
}

func TestRepositoryInput(t *testing.T) {
	t.Parallel()
	own, models := New(t), Sample(t)
	own.Commit(nil)
	own.Tag("main", "churn#prod#3")
	j := newJob(t, own).checkout("churn#prod#3")
	j.push("", "INPUT_REPOSITORY="+models.URL(), "INPUT_REF=churn#prod").gives("version=v3.1.0", "type=model")
	j.push("", "INPUT_REPOSITORY="+Name, "INPUT_REF=churn#prod").gives("version=" + own.Git("rev-parse", "main"))
	Equal(t, j.work.Tags(), []string{"churn#prod#3"})
}

func TestMatrix(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Tag("main", "old#prod#1", "old@deprecated")
	newJob(t, origin, quiet...).push("", "INPUT_MATRIX=true").gives("event=", "matrix-count=3", `matrix=[`+
		`{"name":"churn","stage":"prod","version":"v3.1.0","tag":"churn#prod#3"},`+
		`{"name":"churn","stage":"staging","version":"v3.1.0","tag":"churn#staging#2"},`+
		`{"name":"segment","stage":"dev","version":"v0.4.1","tag":"segment#dev#1"}]`)
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		newJob(t, New(t), backEnd).push("", "INPUT_MATRIX=true").gives("matrix=[]", "matrix-count=0")
	})
}
