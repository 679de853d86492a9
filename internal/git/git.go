// Package git says what the rest of the program knows of Git: refs, objects,
// a commit's files, typed errors, and one interface for every kind of repository.
// It does no I/O; its subpackages do.
package git

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/retry"
)

// The errors that callers tell apart. Each is given at the door where the failure comes in.
var (
	ErrNoRepository = errors.New("not in a Git repository")
	ErrNoOrigin     = errors.New("the repository has no remote named origin; add one with: git remote add origin URL")
	ErrNoCommit     = errors.New("no commit")
	ErrShallow      = errors.New("this clone is shallow; get its history with: git fetch --unshallow")
	ErrNeedsProgram = errors.New("this needs the git program; install Git 2.31 or later")
	ErrDenied       = errors.New("access was denied")
	ErrRefused      = errors.New("the server does not send that object")
	ErrFilter       = errors.New("the server does not take that filter")
	// ErrRejected says that refs were left as they were. ErrContended adds that the cause was another writer, and not a rule.
	ErrRejected  = errors.New("no tag was changed")
	ErrContended = errors.New("another writer came first")
)

// Typed returns an error that reads as text and matches each of the kinds.
func Typed(text string, kinds ...error) error { return typed{text, kinds} }

type typed struct {
	text  string
	kinds []error
}

func (t typed) Error() string   { return t.text }
func (t typed) Unwrap() []error { return t.kinds }

// Options says how to reach repositories.
type Options struct {
	Env     environ.Env
	TempDir string // where scratch repositories go; "" for the system's
	Ceiling string // the search for a repository does not go above this folder

	// Token is sent to Server, over HTTP or HTTPS, and nowhere else.
	Server, Token string

	Unattended bool   // a CI step: the repository is trusted whoever owns it, and nothing prompts
	Workspace  string // a folder whose repositories are trusted whoever owns them
	Retry      retry.Policy
	Progress   io.Writer // a terminal, where a person sees downloads and may answer prompts
	Trace      io.Writer // gets each git command and each request
	DryRun     bool      // writing an object computes its hash and stores nothing
}

// Reader reads a repository. Graph implements it.
type Reader interface {
	TagRefs(ctx context.Context, prefixes ...string) ([]Ref, error)
	ReadTags(ctx context.Context, refs []Ref) ([]Tag, error)
	Head(ctx context.Context) (string, error)
	Resolve(ctx context.Context, rev string) (string, error)
	Commit(ctx context.Context, id string) (*Commit, error)
	BranchCommits(ctx context.Context, history bool) ([]string, error)
	Reachable(ctx context.Context, tip string, commits ...string) (map[string]bool, error)
	At(ctx context.Context, commit string) *Files
	List(ctx context.Context, tree string) ([]Entry, error)
	Prefetch(ctx context.Context, commits []string, paths ...string) error
	PrefetchEach(ctx context.Context, wants []Selection) error
	Gather(ctx context.Context, read func()) error
	Blobs(ctx context.Context, ids []string, visit func(i int, size int64, content io.Reader) error) error
}

// Writer adds to a repository. An object counts for nothing until Update gives it a tag.
type Writer interface {
	Identity(ctx context.Context) (Signature, error)
	Now() (time.Time, error)
	WriteBlob(ctx context.Context, text string) (string, error)
	WriteFile(ctx context.Context, f *os.File, size int64) (string, error)
	WriteTree(ctx context.Context, files []Entry) (string, error)
	WriteCommit(ctx context.Context, tree string, who Signature, message string) (string, error)
	WriteTag(ctx context.Context, t Tag) (string, error)
	// Update applies all the changes or none. The error matches ErrRejected if it is known to be none.
	Update(ctx context.Context, changes []Change) error
}

// Repo is a repository on disk or on a server. It is not safe for concurrent use.
type Repo interface {
	Reader
	Writer
	// Origin returns the repository that a push goes to. One on a server is its own origin. Closing this one closes it.
	Origin(ctx context.Context) (Repo, error)
	// Peer opens another repository with this one's settings. Its Update can push this one's tags.
	Peer(ctx context.Context, address string) (Repo, error)
	// Keep makes sure that a commit or tag of the origin is here, with all that it takes to refer to it.
	Keep(ctx context.Context, id string) error
	// Refresh ends a consistent view of a server's refs: the next read asks again.
	Refresh()
	// Access says how to reach the origin. With ErrNoOrigin, all of it but the address is set.
	Access(ctx context.Context) (Access, error)
	Checkout() Checkout
	Close()
	String() string // the address or folder, safe to print
}

// Checkout describes what the user has on disk. For a repository on a server it is the zero value.
type Checkout struct {
	Layout
	Shallow bool // history is lacking, and so tags may be
	Sparse  bool // the work tree may lack files of HEAD
}

// Layout is where a repository's parts are.
type Layout struct {
	WorkTree  string // "" if bare
	GitDir    string // holds HEAD
	CommonDir string // holds refs, objects and config; differs in a linked work tree
}

// Path locates a slash-separated name in the common folder.
func (l Layout) Path(name string) string { return filepath.Join(l.CommonDir, filepath.FromSlash(name)) }
