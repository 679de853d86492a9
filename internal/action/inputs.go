package action

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/runner"
)

// inputs are the step's settings. The defaults here are those of action.yml.
type inputs struct {
	show, history, printOutputs, fetch bool
	matrix, pull, installCLI, metrics  bool

	token, ref string
	dir        string // absolute
	repository string // an address, or "" for the workflow's own
}

func readInputs(r runner.Runner) (in inputs, err error) {
	flag := func(name string, fallback bool) bool {
		value, bad := r.Bool(name, fallback)
		err = errors.Join(err, bad)
		return value
	}
	in = inputs{
		show: flag("show", true), history: flag("history", true), printOutputs: flag("print-outputs", true), fetch: flag("fetch", true),
		matrix: flag("matrix", false), pull: flag("pull", false), installCLI: flag("install-cli", false), metrics: flag("metrics", false),
		token: r.Input("token"), ref: r.Input("ref"), dir: r.Input("working-directory"),
	}
	if !filepath.IsAbs(in.dir) {
		in.dir, _ = filepath.Abs(filepath.Join(r.Env.Get("GITHUB_WORKSPACE"), in.dir))
	}
	if info, bad := os.Stat(in.dir); bad != nil || !info.IsDir() {
		err = errors.Join(err, fmt.Errorf("input `working-directory` is %q, which is not a folder; give the `path` of the checkout, or leave it out", r.Input("working-directory")))
	}
	switch repository := r.Input("repository"); {
	case repository == "":
	case !in.fetch:
		err = errors.Join(err, errors.New("input `repository` needs a fetch, and input `fetch` is false; leave one out"))
	case git.IsURL(repository):
		in.repository = repository
	case ownerAndName.MatchString(repository) && !strings.Contains(repository, ".."):
		in.repository = server(r) + "/" + repository
	default:
		err = errors.Join(err, fmt.Errorf("input `repository` is %q; write owner/name or a URL", repository))
	}
	return in, err
}

var ownerAndName = regexp.MustCompile(`^\w[\w.-]*/[\w.-]+$`)

func server(r runner.Runner) string {
	return strings.TrimSuffix(cmp.Or(r.Env.Get("GITHUB_SERVER_URL"), "https://github.com"), "/")
}
