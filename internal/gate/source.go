package gate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/textfile"
	"github.com/org/gto-action/internal/yamldoc"
)

// Offline says how a step does without the origin. The work tree is the tagged
// commit there, so it may show that there is a policy, but never gives it.
type Offline struct {
	Copies []string      // the refs that may hold the default branch, the best first
	Limit  time.Duration // on the wait for the origin
	// Frugal asks the origin only if the checkout shows that there is a policy.
	Frugal bool
	Notice func(string)
}

// top is the top folder of a work tree or a commit.
type top struct {
	fsys  fs.FS
	names []string
}

// hasPolicy also counts one whose name is misspelt, which parse refuses.
func (t top) hasPolicy() bool { return slices.ContainsFunc(t.names, nearMiss().MatchString) }

func topOf(ctx context.Context, repo git.Repo, commit string) (t top, err error) {
	if commit == "" {
		return t, nil
	}
	files := repo.At(ctx, commit)
	root, err := files.Lookup(".")
	if err != nil {
		return t, err
	}
	entries, err := repo.List(ctx, root.ID)
	for _, e := range entries {
		t.names = append(t.names, e.Path)
	}
	t.fsys = files
	return t, err
}

// current is the work tree, or HEAD where there is none.
func (g *Gate) current(ctx context.Context) (t top, err error) {
	checkout := g.store.Repo.Checkout()
	if checkout.WorkTree == "" || checkout.Sparse {
		head, err := g.store.Repo.Head(ctx)
		if err == nil {
			t, err = topOf(ctx, g.store.Repo, head)
		}
		if err == nil && head == "" && checkout.WorkTree == "" {
			err = checkHeadless(ctx, g.store.Repo)
		}
		if err != nil || checkout.WorkTree == "" {
			return t, err
		}
	}
	entries, err := os.ReadDir(checkout.WorkTree)
	for _, e := range entries {
		t.names = append(t.names, e.Name())
	}
	if err == nil {
		t.fsys, err = g.store.Current(ctx)
	}
	return t, err
}

func (g *Gate) load(ctx context.Context) (*policy.Policy, error) {
	switch {
	case !g.Remote:
		t, err := g.current(ctx)
		if err != nil {
			return nil, fmt.Errorf("cannot look for %s: %w", policy.File, err)
		}
		if !t.hasPolicy() {
			g.mindCommitted(ctx)
		}
		return parse(t)
	case g.Offline != nil:
		return g.loadOffline(ctx)
	}
	p, err := g.loadRemote(ctx)
	if tree := g.store.Repo.Checkout().WorkTree; p == nil && err == nil && tree != "" {
		if _, absent := os.Lstat(filepath.Join(tree, policy.File)); absent == nil {
			g.store.Warnf("no policy applies: %s counts once it is on the remote's default branch, which has none", policy.File)
		}
	}
	return p, err
}

// mindCommitted warns of a policy that the work tree lacks, as when an older commit is checked out.
func (g *Gate) mindCommitted(ctx context.Context) {
	for _, ref := range []string{git.Head, "refs/remotes/origin/HEAD"} {
		// What cannot be read shows no policy.
		commit, _ := tip(ctx, g.store.Repo, ref)
		if t, _ := topOf(ctx, g.store.Repo, commit); t.hasPolicy() {
			g.store.Warnf("%s has a %s and the work tree has none, so no policy applies; to apply the remote's, pass its URL as --repo", ref, policy.File)
			return
		}
	}
}

func (g *Gate) loadRemote(ctx context.Context) (*policy.Policy, error) {
	origin, err := g.store.Repo.Origin(ctx)
	var head string
	var t top
	if err == nil {
		head, err = origin.Head(ctx)
	}
	if err == nil {
		t, err = topOf(ctx, origin, head)
	}
	if err != nil {
		return nil, unreached{fmt.Errorf("cannot look for %s on the remote's default branch: %w", policy.File, err)}
	}
	if head == "" {
		return nil, checkHeadless(ctx, origin)
	}
	p, err := parse(t)
	if err != nil {
		err = fmt.Errorf("the policy on the default branch of %s cannot be used: %w", origin, err)
	}
	if errors.Is(err, textfile.ErrUnavailable) {
		return nil, unreached{err}
	}
	g.origin = origin
	return p, err
}

// unreached is a failure to get the origin's policy, as against a fault in it.
type unreached struct{ error }

func (u unreached) Unwrap() error { return u.error }

// checkHeadless refuses to take a remote for one with no policy only because its HEAD names a branch that does not exist.
func checkHeadless(ctx context.Context, origin git.Repo) error {
	tips, err := origin.BranchCommits(ctx, false)
	if err == nil {
		err = origin.Prefetch(ctx, tips, policy.File)
	}
	for i := 0; err == nil && i < len(tips); i++ {
		var t top
		if t, err = topOf(ctx, origin, tips[i]); t.hasPolicy() {
			return fmt.Errorf("a branch of %s has a %s, but it has no default branch to read that from; choose one on the server, as with: git symbolic-ref HEAD refs/heads/main", origin, policy.File)
		}
	}
	return err
}

func (g *Gate) loadOffline(ctx context.Context) (*policy.Policy, error) {
	var copied top
	var name string
	checkedOut, err := g.current(ctx)
	for i := 0; err == nil && name == "" && i < len(g.Offline.Copies); i++ {
		var commit string
		if commit, err = tip(ctx, g.store.Repo, g.Offline.Copies[i]); commit != "" {
			name = g.Offline.Copies[i]
			copied, err = topOf(ctx, g.store.Repo, commit)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot look for %s: %w", policy.File, err)
	}
	shown := copied.hasPolicy() || checkedOut.hasPolicy()
	if shown || !g.Offline.Frugal {
		limited, cancel := context.WithTimeout(ctx, g.Offline.Limit)
		defer cancel()
		p, err := g.loadRemote(limited)
		switch _, failed := errors.AsType[unreached](err); {
		case !failed || ctx.Err() != nil:
			return p, err
		case copied.hasPolicy():
			g.store.Warnf("the policy is taken from %s in the checkout, which may be out of date: %v", name, err)
			return parse(copied)
		case shown:
			return nil, fmt.Errorf("%w. The checkout has a policy, but the step never takes it from there; let the step reach the remote, or fetch the default branch in an earlier step", err)
		}
	}
	g.Offline.Notice(fmt.Sprintf("No policy is applied: the checkout shows no %s, and the remote's default branch was not read.", policy.File))
	return nil, nil
}

var nearMiss = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^\.?gto[-_.]?polic(y|ies)(\.ya?ml)?(\.txt)?$`)
})

func parse(t top) (*policy.Policy, error) {
	if !slices.Contains(t.names, policy.File) {
		if at := slices.IndexFunc(t.names, nearMiss().MatchString); at >= 0 {
			return nil, fmt.Errorf("%s looks meant as the policy, which must be called %s; rename it, or remove it if there should be no rules", t.names[at], policy.File)
		}
		return nil, nil
	}
	doc, err := yamldoc.Read(t.fsys, policy.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is a folder, or a link that leads to no file; make it a file", policy.File)
	} else if err != nil {
		return nil, err
	}
	return policy.Parse(doc)
}

// tip returns the commit of a ref, or "" if there is no such ref.
func tip(ctx context.Context, repo git.Repo, ref string) (string, error) {
	commit, err := repo.Resolve(ctx, ref)
	if errors.Is(err, git.ErrNoCommit) {
		return "", nil
	}
	return commit, err
}
