// Package gitrepo is the only package that knows Git: refs, tags, trees, fetch and push.
//
// It has two back ends. The git program is used where there is one, because
// it honours the user's credentials and reads every repository format.
// Otherwise go-git does the same work in process.
package gitrepo

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/org/gto-action/internal/environ"
)

// Options says how to reach repositories.
type Options struct {
	Env     environ.Env
	TempDir string // where scratch repositories go; "" for the system's
	Ceiling string // Open does not look above this folder

	// Token is sent to Server, over HTTP or HTTPS, and nowhere else.
	Server, Token string

	// Unattended is for a CI step: the repository is trusted whoever owns it,
	// nothing prompts, and network operations have time limits.
	Unattended bool
	// Workspace is a folder whose repositories are trusted whoever owns them.
	Workspace string
	// NoRetry gives up on the first network failure.
	NoRetry bool
	// Progress, if set, shows the download of an artifact's files.
	Progress io.Writer
	// Trace, if set, gets the arguments of each git process.
	Trace io.Writer
	// DryRun makes writing an object compute its hash and store nothing.
	DryRun bool
}

// backend is what the git program and go-git both provide.
type backend interface {
	// reader opens the object store. A bulk reader serves one large request.
	reader(remote *Remote, bulk bool) objectReader
	config(ctx context.Context) (config, error)
	updateRefs(ctx context.Context, changes []Change) error

	listRemote(ctx context.Context, remote *Remote) ([]Ref, error)
	fetch(ctx context.Context, remote *Remote, ids []string, how transfer) error
	// snapshot fills an empty scratch repository and returns the remote's refs that are in scope.
	snapshot(ctx context.Context, remote *Remote, scope Scope, filter string) ([]Ref, error)
	push(ctx context.Context, remote *Remote, changes []Change) error
}

// Repo is a repository on disk, or a scratch mirror of a remote one.
// It is not safe for concurrent use.
type Repo struct {
	layout
	opts Options
	git  backend

	origin  *Remote
	mirror  *mirror // nil for a repository of the user's
	sidecar *Repo   // holds objects of a remote that are read but not kept

	objects  objectReader
	settings config
	commits  map[string]*Commit
	trees    map[string][]Entry
}

// Open finds the repository that contains dir. If there is none, the error matches ErrNoRepository.
func Open(ctx context.Context, dir string, opts Options) (*Repo, error) {
	l, err := discover(dir, opts.Ceiling)
	if err != nil {
		return nil, err
	}
	trusted := opts.Unattended
	if workspace, err := realPath(opts.Workspace); err == nil && opts.Workspace != "" {
		inner, err := filepath.Rel(workspace, l.gitDir)
		trusted = trusted || err == nil && filepath.IsLocal(inner)
	}
	return newRepo(ctx, l, opts, trusted)
}

func newRepo(ctx context.Context, l layout, opts Options, trusted bool) (*Repo, error) {
	r := &Repo{layout: l, opts: opts, commits: map[string]*Commit{}, trees: map[string][]Entry{}}
	if p := findProgram(ctx, l, opts, trusted); p != nil {
		r.git = p
		return r, nil
	}
	var err error
	r.git, err = openLibrary(l, opts)
	return r, err
}

// Close ends the repository's processes and removes what it put in the temporary folder.
func (r *Repo) Close() {
	r.closeReader()
	if r.sidecar != nil {
		r.sidecar.Close()
	}
	if r.mirror != nil {
		_ = os.RemoveAll(r.gitDir) // Nothing is lost if a scratch folder stays.
	}
}

// WorkTree returns the top folder of the work tree, or "" if there is none.
func (r *Repo) WorkTree() string { return r.workTree }

// IsMirror reports whether the repository stands in for a remote one.
func (r *Repo) IsMirror() bool { return r.mirror != nil }

// IsNarrow reports whether the repository is a mirror of only some of a remote's tags.
func (r *Repo) IsNarrow() bool { return r.mirror != nil && r.mirror.scope.narrow() }

// Shallow reports whether the user's repository lacks history, and so may lack tags.
func (r *Repo) Shallow() bool { return r.mirror == nil && len(r.shallowCommits()) > 0 }

// Sparse reports whether the work tree may lack files of HEAD.
func (r *Repo) Sparse() bool { return exists(filepath.Join(r.gitDir, "info", "sparse-checkout")) }

var errNeedsProgram = errors.New("this needs the git program; install Git 2.31 or later")
