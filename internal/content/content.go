// Package content is the one resolver: it says which files a path consists of
// at a commit, each with its hash and its home in Git, Git LFS or DVC. It
// compares such lists, writes them to disk and reads them into memory.
package content

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
)

// Options say how to reach remotes.
type Options struct {
	Env      environ.Env
	Warn     func(string) // may be nil
	Terminal io.Writer    // for a progress bar, or nil
	Scratch  string       // a folder on the file system that Write writes to; "" for the system's temporary one

	// WorkTree is that of the user's clone, when the repository is its origin. It has their DVC settings and cache.
	WorkTree string

	// Brief is for an answer that can be done without: a fault is tried again for
	// seconds only, no metadata service is asked for credentials, and dvc is never run.
	Brief bool
}

// Resolver keeps what it has learnt of commits and remotes. It is not safe for concurrent use.
type Resolver struct {
	Options
	repo   git.Repo
	policy retry.Policy

	trees    map[treeKey]*tree
	links    map[string]string // targets, by blob
	sources  map[string]*source
	pulls    map[pullKey]*pull
	opened   map[string]git.Repo // the sources of imports
	projects string              // holds the projects of pulls; "" until there is one
	progress *download.Progress

	warning sync.Mutex
	warned  map[string]bool
}

// New returns a resolver for a repository's commits. Close it.
func New(repo git.Repo, opts Options) *Resolver {
	r := &Resolver{Options: opts, repo: repo, trees: map[treeKey]*tree{}, links: map[string]string{}, sources: map[string]*source{},
		pulls: map[pullKey]*pull{}, opened: map[string]git.Repo{}, warned: map[string]bool{}}
	if r.policy = retry.FromEnv(opts.Env, nil); opts.Brief {
		r.policy.Total = min(r.policy.Total, 3*time.Second)
	} else {
		// Many files meet one outage together, and one line is enough for them.
		r.policy.Notify = func(string) {
			r.warnf("a download met a passing fault, and is tried again for up to %s", r.policy.Total)
		}
	}
	return r
}

// Close removes what the resolver has put in temporary folders.
func (r *Resolver) Close() {
	for _, repo := range r.opened {
		repo.Close()
	}
	if r.projects != "" {
		_ = os.RemoveAll(r.projects) // Nothing is lost if a scratch folder stays.
	}
}

// warnf says each thing once, from any goroutine.
func (r *Resolver) warnf(format string, args ...any) {
	r.warning.Lock()
	defer r.warning.Unlock()
	if message := fmt.Sprintf(format, args...); r.Warn != nil && !r.warned[message] {
		r.warned[message] = true
		r.progress.Above(func() { r.Warn(message) })
	}
}

// Place is a path from the Git root at a commit.
type Place struct{ Commit, Path string }

// File is one file, link or empty folder of some content.
type File struct {
	Path string // within the content; "." if it is the content
	Mode git.Mode
	// Sum is a Git blob's hash, which covers the hash in a Git LFS pointer, or DVC's MD5.
	Sum  download.Sum
	Link string // the target of a link

	name  string // from the Git root
	tree  *tree
	loose bool // it is a link to something that the commit does not hold

	// These are for what DVC tracks.
	output *dvc.Output
	record dvc.Record
	asked  string // the output or the part of it that was located, from the Git root
	// An unlisted file stands for whatever is at its name, until the output's list of files has been read.
	unlisted bool
	hidden   []string // the names below it that Git has too, and wins
}

// InDVC reports whether DVC tracks the file.
func (f File) InDVC() bool { return f.output != nil }

func (f File) regular() bool { return git.Entry{Mode: f.Mode}.Regular() }

// absent is the error for a path at which a commit has nothing. That is no fault in any file.
type absent struct{ error }

func (absent) Is(target error) bool { return target == fs.ErrNotExist }
