// Package local is a repository on disk: its refs, objects and configuration.
//
// It reads in this process, so that a question costs no process and the same code runs with and without the git program.
package local

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// Repo implements git.Writer, and what git.Source needs of a disk.
type Repo struct {
	Site git.Site
	*objects
	settings git.Config
	written  map[string]bool // in a scratch repository, the objects that no server has given
}

var usesSHA256 = regexp.MustCompile(`(?mi)^\s*objectformat\s*=\s*"?sha256`)

// Open finds the repository that contains dir. If there is none, the error matches git.ErrNoRepository.
func Open(ctx context.Context, dir string, opts git.Options) (*Repo, error) {
	l, err := discover(dir, opts.Ceiling)
	if err != nil {
		return nil, err
	}
	site := git.Site{Options: opts, Layout: l, Program: program.Find(ctx, opts), Trusted: opts.Unattended}
	if workspace, err := realPath(opts.Workspace); err == nil && opts.Workspace != "" {
		inner, err := filepath.Rel(workspace, l.GitDir)
		site.Trusted = site.Trusted || err == nil && filepath.IsLocal(inner)
	}
	r := &Repo{Site: site, objects: newObjects(l.Path("objects"), usesSHA256.MatchString(readLine(l.Path("config"))))}
	r.folders = append(r.folders, filepath.SplitList(opts.Env.Get("GIT_ALTERNATE_OBJECT_DIRECTORIES"))...)
	if r.reftable() && site.Program == "" {
		return nil, fmt.Errorf("the repository uses reftable, and %w", git.ErrNeedsProgram)
	}
	return r, nil
}

// Scratch makes an empty repository, in which git runs as it does at a site. Close removes it.
func Scratch(like git.Site, sha256 bool) (*Repo, error) {
	dir, err := os.MkdirTemp(like.TempDir, "gto-")
	if err == nil {
		dir, err = filepath.Abs(dir)
	}
	if err != nil {
		return nil, err
	}
	like.Layout, like.Trusted, like.Scratch = git.Layout{GitDir: dir, CommonDir: dir}, true, true
	r := &Repo{Site: like, objects: newObjects(like.Path("objects"), sha256), written: map[string]bool{}}
	err = errors.Join(os.MkdirAll(like.Path("objects/pack"), 0o700), os.Mkdir(like.Path("refs"), 0o700),
		os.WriteFile(like.Path("HEAD"), []byte("ref: refs/heads/main\n"), 0o600), r.SetSHA256(sha256))
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// SetSHA256 gives a scratch repository that is still empty its kind of hash.
func (r *Repo) SetSHA256(sha256 bool) error {
	settings := "[core]\n\tbare = true\n\trepositoryformatversion = 1\n"
	if r.idSize = idSize(sha256); sha256 {
		settings += "[extensions]\n\tobjectformat = sha256\n"
	}
	return os.WriteFile(r.Site.Path("config"), []byte(settings), 0o600)
}

// IDSize returns how many bytes a hash has.
func (r *Repo) IDSize() int { return r.idSize }

// SHA256 reports the kind of hash.
func (r *Repo) SHA256() bool { return r.idSize == idSize(true) }

// Close releases the files, and removes a scratch repository.
func (r *Repo) Close() {
	if r.close(); r.Site.Scratch {
		_ = os.RemoveAll(r.Site.GitDir) // Nothing is lost if it stays.
	}
}

// Boundary returns the commits of a shallow clone whose parents were cut off.
func (r *Repo) Boundary() []string { return strings.Fields(readLine(r.Site.Path("shallow"))) }

// Checkout describes what the user has on disk.
func (r *Repo) Checkout() git.Checkout {
	if r.Site.Scratch {
		return git.Checkout{}
	}
	return git.Checkout{Layout: r.Site.Layout, Shallow: len(r.Boundary()) > 0, Sparse: exists(filepath.Join(r.Site.GitDir, "info", "sparse-checkout"))}
}

func (r *Repo) reftable() bool { return exists(r.Site.Path("reftable/tables.list")) }

func discover(start, ceiling string) (git.Layout, error) {
	dir, err := realPath(start)
	if err != nil {
		return git.Layout{}, err
	}
	if ceiling != "" {
		ceiling, _ = realPath(ceiling)
	}
	for ; ; dir = filepath.Dir(dir) {
		dotGit := filepath.Join(dir, ".git")
		target, linked := strings.CutPrefix(readLine(dotGit), "gitdir: ")
		if linked {
			dotGit = resolve(dir, target)
		}
		if l, ok := layoutAt(dotGit); ok {
			l.WorkTree = dir
			return l, nil
		} else if linked {
			return l, fmt.Errorf("%s points to %s, which is not a Git repository; check it out again", filepath.Join(dir, ".git"), dotGit)
		}
		if l, ok := layoutAt(dir); ok {
			return l, nil
		}
		if dir == ceiling || dir == filepath.Dir(dir) {
			return git.Layout{}, fmt.Errorf("%s is %w", start, git.ErrNoRepository)
		}
	}
}

func layoutAt(gitDir string) (git.Layout, bool) {
	l := git.Layout{GitDir: gitDir, CommonDir: resolve(gitDir, readLine(filepath.Join(gitDir, "commondir")))}
	return l, exists(filepath.Join(gitDir, "HEAD")) && exists(l.Path("objects")) && exists(l.Path("refs"))
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

func resolve(base, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(base, path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// readLine returns a small file's text, or "" if it cannot be read.
func readLine(path string) string {
	data, _ := os.ReadFile(path)
	return strings.TrimSpace(string(data))
}
