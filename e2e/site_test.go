package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	. "github.com/org/gto-action/internal/gittest"
)

// site is a user's repository with the example workflows, and scripts that record the bytes that they deploy.
type site struct {
	t      *testing.T
	origin *Repo
	log    string
}

func newSite(t *testing.T) site {
	s := site{t, New(t), filepath.Join(t.TempDir(), "log")}
	Write(t, s.log, "")
	files := Files{
		"755 deploy.sh":    "#!/bin/sh\necho \"$1 $2 $3: $(cat \"$4\")$(sed 's/^/, /' code 2>/dev/null)\" >>" + s.log + "\n",
		"755 take-down.sh": "#!/bin/sh\necho \"$*: down\" >>" + s.log + "\n",
	}
	for _, name := range []string{"deploy.yml", "register-on-merge.yml"} {
		files[".github/workflows/"+name] = project(t, "examples/"+name)
	}
	s.origin.Commit(files)
	return s
}

// train commits a model, each time at another path, with the code that goes with it.
func (s site) train(n int) string {
	path := fmt.Sprintf("models/%d.pkl", n)
	return s.origin.Commit(Files{"dvc.yaml": "artifacts:\n  churn: {path: " + path + "}\n", path: fmt.Sprint("weights ", n), "code": fmt.Sprint("code ", n)})
}

// done returns, sorted, what the scripts did since the last call.
func (s site) done() string {
	lines := strings.Split(strings.TrimSpace(Read(s.t, s.log)), "\n")
	Write(s.t, s.log, "")
	return strings.Join(slices.Sorted(slices.Values(lines)), "\n")
}

// playHistory makes each kind of tag and starts the runs late, out of order and again. It leaves v1.0.0 in prod.
// withCode says that a deploy sees the holder's whole commit, not only its model.
func (s site) playHistory(withCode bool, runFor func(tag string) string) {
	holds := func(n int, tags ...string) {
		s.t.Helper()
		for _, tag := range tags {
			want := fmt.Sprintf("churn v%d.0.0 prod: weights %[1]d", n)
			if withCode {
				want += fmt.Sprint(", code ", n)
			}
			Equal(s.t, tag+" -> "+runFor(tag), tag+" -> "+want)
		}
	}
	for n := 1; n <= 3; n++ {
		s.origin.Tag(s.train(n), fmt.Sprintf("churn@v%d.0.0", n))
	}
	for n := 1; n <= 3; n++ {
		s.origin.Tag(fmt.Sprintf("churn@v%d.0.0", n), fmt.Sprintf("churn#prod#%d", n))
	}
	holds(3, "churn#prod#3", "churn#prod#1")
	s.origin.Tag("churn@v3.0.0", "churn#prod!#4")
	holds(2, "churn#prod!#4", "churn#prod#3")
	s.origin.Tag("churn@v2.0.0", "churn@v2.0.0!")
	holds(1, "churn@v2.0.0!")
	s.origin.Tag("churn@v2.0.0", "churn@deprecated")
	for _, tag := range []string{"churn@deprecated", "churn#prod#2"} {
		Equal(s.t, runFor(tag), "churn prod: down")
	}
	s.origin.Tag("churn@v1.0.0", "churn#prod#5")
	holds(1, "churn@deprecated")
}

func TestGitLabExample(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	var jobs map[string]struct{ Script []string }
	Must(t, yaml.Unmarshal([]byte(project(t, "examples/gitlab/deploy.yml")), &jobs))
	s, bin := newSite(t), t.TempDir()
	run(t, Root(), os.Environ(), "go", "build", "-o", bin+"/", "./cmd/gto")
	s.playHistory(false, func(tag string) string {
		clone := s.origin.Clone("--depth=1", "--branch", tag)
		run(t, clone.Dir, clone.Env.With("PATH="+bin+":"+os.Getenv("PATH"), "TMPDIR="+t.TempDir(), "CI_REPOSITORY_URL="+s.origin.URL(), "CI_PROJECT_DIR="+clone.Dir),
			"sh", "-ec", strings.Join(jobs["deploy-churn-prod"].Script, "\n"))
		return s.done()
	})
}
