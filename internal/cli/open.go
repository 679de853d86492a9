package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	"github.com/org/gto-action/internal/git/remote"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/store"
)

func (a *app) gitOptions() git.Options {
	opts := git.Options{Env: a.Env, DryRun: a.dryRun, Retry: retry.FromEnv(a.Env, func(message string) { a.say("note", message) })}
	// In a job's container, the checkout belongs to the runner's user.
	if a.Env.Get("GITHUB_ACTIONS") == "true" {
		opts.Workspace = a.Env.Get("GITHUB_WORKSPACE")
	}
	if a.verbose {
		opts.Trace = a.Stderr
	}
	if isTerminal(a.Stderr) {
		opts.Progress = a.Stderr
	}
	return opts
}

// connect sets a.store to the repository that --repo names.
func (a *app) connect() (err error) {
	var repo git.Repo
	if git.IsURL(a.repo) {
		repo, err = remote.Open(a.ctx, a.repo, a.gitOptions())
	} else {
		repo, err = clone.Open(a.ctx, a.repo, a.gitOptions())
	}
	switch {
	case errors.Is(err, git.ErrNoRepository):
		return fmt.Errorf("%w; run the command in one, or pass --repo with a path or a URL", err)
	case errors.Is(err, fs.ErrNotExist) && !git.IsURL(a.repo):
		return fmt.Errorf("there is no folder %q; pass --repo with a repository's path or URL", a.repo)
	case err != nil:
		return err
	}
	a.opened, a.store = repo, store.New(repo, func(message string) { a.say("warning", message) })
	// The variables are those of GitHub and its kin, GitLab and Bitbucket.
	a.store.Pushed = cmp.Or(strings.TrimPrefix(a.Env.Get("GITHUB_REF"), "refs/tags/"), a.Env.Get("CI_COMMIT_TAG"), a.Env.Get("BITBUCKET_TAG"))
	return nil
}

const shallowAdvice = "this clone is shallow and may lack tags; get them all with: git fetch --unshallow --tags --force"

// open is connect for a command that needs sound settings and all tags.
func (a *app) open() error {
	if err := a.connect(); err != nil {
		return err
	}
	return a.configure()
}

func (a *app) configure() error {
	if a.store.Repo.Checkout().Shallow {
		a.store.Warn(shallowAdvice)
	}
	return a.store.LoadConfig(a.ctx, a.Env)
}

// read opens the repository and reads one artifact's tags, or with no name all tags.
// The annotation at a place that is given comes from a server together with the settings.
func (a *app) read(artifact string, places ...event.Shortcut) (*registry.Registry, error) {
	if err := a.connect(); err != nil {
		return nil, err
	}
	r, err := a.store.Registry(a.ctx, artifact)
	for i := 0; err == nil && i < len(places); i++ {
		if e, _ := r.Artifact(artifact).Select(places[i]); e != nil {
			err = a.store.Expect(a.ctx, artifact, e.Commit)
		}
	}
	if err != nil {
		return nil, err
	}
	return r, a.configure()
}

// artifactName reads and checks a NAME argument.
func artifactName(typed string) (string, error) {
	name := event.Typed(typed)
	if err := event.CheckArtifact(name); err != nil {
		return name, badName{err}
	}
	return name, nil
}

// badName is the error for an argument that cannot be an artifact's name.
type badName struct{ error }

// readArtifact returns an artifact that has tags, and its registry.
func (a *app) readArtifact(typed string, places ...event.Shortcut) (*registry.Registry, *registry.Artifact, error) {
	name, err := artifactName(typed)
	if err != nil {
		return nil, nil, err
	}
	r, err := a.read(name, places...)
	if err != nil {
		return nil, nil, err
	}
	if !r.Artifact(name).Known() {
		return nil, nil, &registry.UnknownError{Name: name}
	}
	return r, r.Artifact(name), nil
}

// pick returns the event that fills the place a shortcut names, or an error if it is empty.
func (a *app) pick(typed string) (*registry.Artifact, *event.Event, error) {
	s, err := event.ParseShortcut(typed)
	if err != nil {
		return nil, nil, err
	}
	r, artifact, err := a.readArtifact(s.Artifact, s)
	if err != nil {
		return nil, nil, err
	}
	e, err := place(artifact, s)
	if err == nil {
		a.store.Doubt(r, e)
	}
	return artifact, e, err
}

// place is Artifact.Select with an error for a place that is empty.
func place(artifact *registry.Artifact, s event.Shortcut) (*event.Event, error) {
	e, err := artifact.Select(s)
	switch {
	case err != nil || e != nil:
	case s.Version != "":
		err = fmt.Errorf("version %s of %q is deregistered; choose an active one from: gto show %[2]s", s.Version, s.Artifact)
	case artifact.Deprecated():
		err = fmt.Errorf("artifact %q is deprecated; name one of its versions, from: gto show %[1]s --deprecated", s.Artifact)
	case s.Stage != "":
		err = fmt.Errorf("no version of %q is in stage %q; see: gto show %[1]s", s.Artifact, s.Stage)
	default:
		err = fmt.Errorf("artifact %q has no active version; see: gto show %[1]s --deprecated", s.Artifact)
	}
	return e, err
}
