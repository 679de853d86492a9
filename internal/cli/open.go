package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/gitrepo"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/store"
)

func (a *app) gitOptions() gitrepo.Options {
	opts := gitrepo.Options{Env: a.Env, DryRun: a.dryRun}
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

// connect sets a.store to the repository that --repo names. Of a URL, it fetches only scope.
func (a *app) connect(scope gitrepo.Scope) (err error) {
	var repo *gitrepo.Repo
	if gitrepo.IsURL(a.repo) {
		var remote *gitrepo.Remote
		if remote, err = gitrepo.NewRemote(a.repo, a.gitOptions()); err == nil {
			repo, err = gitrepo.Mirror(a.ctx, remote, scope, a.gitOptions())
		}
	} else {
		repo, err = gitrepo.Open(a.ctx, a.repo, a.gitOptions())
	}
	switch {
	case errors.Is(err, gitrepo.ErrNoRepository):
		return fmt.Errorf("%w; run the command in one, or pass --repo with a path or a URL", err)
	case errors.Is(err, fs.ErrNotExist) && !gitrepo.IsURL(a.repo):
		return fmt.Errorf("there is no folder %q; pass --repo with a repository's path or URL", a.repo)
	case err != nil:
		return err
	}
	a.store = store.New(repo, func(message string) { a.say("warning", message) })
	return nil
}

const shallowAdvice = "this clone is shallow and may lack tags; get them all with: git fetch --unshallow --tags --force"

// open is connect for a command that needs sound settings and all tags.
func (a *app) open(scope gitrepo.Scope) error {
	if err := a.connect(scope); err != nil {
		return err
	}
	if a.store.Repo.Shallow() {
		a.store.Warn(shallowAdvice)
	}
	return a.store.LoadConfig(a.ctx, a.Env)
}

// read opens the repository and reads one artifact's tags, or with no name all tags.
func (a *app) read(artifact string) (*registry.Registry, error) {
	if err := a.open(store.Scope(artifact)); err != nil {
		return nil, err
	}
	return a.store.Registry(a.ctx, artifact)
}

// artifactName reads and checks a NAME argument.
func artifactName(typed string) (string, error) {
	name := event.Typed(typed)
	return name, event.CheckArtifact(name)
}

// readArtifact returns an artifact that has tags, and its registry.
func (a *app) readArtifact(typed string) (*registry.Registry, *registry.Artifact, error) {
	name, err := artifactName(typed)
	if err != nil {
		return nil, nil, err
	}
	r, err := a.read(name)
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
	r, artifact, err := a.readArtifact(s.Artifact)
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
