// Package store keeps a registry in a Git repository: it turns tags into
// events, finds settings and annotations, and writes tags so that none is lost.
package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/config"
	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/registry"
	"github.com/org/gto-action/internal/textfile"
)

// Store is a repository seen as a registry.
type Store struct {
	Repo   git.Repo
	Config config.Config // the defaults, until LoadConfig
	Env    environ.Env   // what LoadConfig was given
	// Pushed is the tag that started this CI job, which the checkout may have made lightweight.
	Pushed string

	onWarning func(string)
	warned    map[string]bool
	pinned    []git.Ref
	isPinned  bool
	index     *annotation.Reader
	indexID   string
	// plainNames has the names in each dvc.yaml that uses no variable, and so means the same in every commit.
	plainNames map[git.Entry][]string
}

// New wraps a repository. Each distinct warning goes to warn once.
func New(repo git.Repo, warn func(string)) *Store {
	return &Store{Repo: repo, Config: config.Default(), onWarning: warn, warned: map[string]bool{}, plainNames: map[git.Entry][]string{}}
}

// Warn reports something that is not an error.
func (s *Store) Warn(message string) {
	if !s.warned[message] {
		s.warned[message] = true
		s.onWarning(message)
	}
}

// Warnf is Warn with formatting.
func (s *Store) Warnf(format string, args ...any) { s.Warn(fmt.Sprintf(format, args...)) }

// Pin makes these the tags that count, in place of the repository's own.
func (s *Store) Pin(refs []git.Ref) { s.pinned, s.isPinned = slices.Clip(refs), true }

// Head returns the files of HEAD, which for a remote is its default branch.
func (s *Store) Head(ctx context.Context) (*git.Files, error) {
	head, err := s.Repo.Head(ctx)
	if err != nil {
		return nil, fmt.Errorf("HEAD: %w: %w", textfile.ErrUnavailable, err)
	}
	return s.Repo.At(ctx, head), nil
}

// Current returns the work tree's files, or HEAD's where there is no work tree.
func (s *Store) Current(ctx context.Context) (fs.FS, error) {
	top := s.Repo.Checkout().WorkTree
	if top != "" && !s.Repo.Checkout().Sparse {
		return os.DirFS(top), nil
	}
	head, err := s.Head(ctx)
	if top == "" {
		return head, err
	}
	return layered{os.DirFS(top), head}, err
}

// layered fills the gaps of a sparse work tree from a commit.
type layered struct{ top, below fs.FS }

func (l layered) Open(name string) (fs.File, error) {
	f, err := l.top.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return l.below.Open(name)
	}
	return f, err
}

// Expect gets, in one batch, the settings and what it takes to read an artifact's annotation at some commits.
func (s *Store) Expect(ctx context.Context, artifact string, commits ...string) error {
	head, err := s.Head(ctx)
	if err != nil {
		return err
	}
	if s.Repo.Checkout().WorkTree == "" {
		commits = append(commits, head.Commit)
	}
	return s.Repo.Prefetch(ctx, commits, append(annotation.Needs(artifact, s.Config.Index), config.File, policy.File)...)
}

// Rehearse is git.Graph.Gather for a store, which in the rehearsal gives no warnings.
func (s *Store) Rehearse(ctx context.Context, read func(*Store)) error {
	err := s.Repo.Gather(ctx, func() {
		quiet := New(s.Repo, func(string) {})
		quiet.Config = s.Config
		read(quiet)
	})
	if err != nil {
		return fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
	}
	return nil
}

// LoadConfig sets Config to all that can be read, even if it returns an error.
func (s *Store) LoadConfig(ctx context.Context, env environ.Env) error {
	s.Env = env
	files, err := s.Current(ctx)
	if err != nil {
		return err
	}
	var warnings []string
	s.Config, warnings, err = config.Load(files, env)
	for _, w := range warnings {
		s.Warn(w)
	}
	return err
}

// Annotations reads annotations from the given files.
func (s *Store) Annotations(files fs.FS) *annotation.Reader {
	return annotation.NewReader(files, s.Config.Index, s.Warn)
}

// Annotation returns an artifact's annotation at a commit, or nil.
func (s *Store) Annotation(ctx context.Context, artifact, commit string) (*annotation.Annotation, error) {
	files := s.Repo.At(ctx, commit)
	err := files.Prefetch(annotation.Needs(artifact, s.Config.Index)...)
	if err == nil {
		err = s.Rehearse(ctx, func(s *Store) { _, _ = s.Annotations(files).Find(artifact) }) // for the files that `vars` names
	}
	if err != nil {
		return nil, err
	}
	a, err := s.Annotations(files).Find(artifact)
	if err != nil {
		return nil, fmt.Errorf("cannot read the annotation of %q at commit %.7s: %w", artifact, commit, err)
	}
	return a, nil
}

// Indexed returns an artifact's entry in a commit's older annotation file, or nil. A fault in it only warns.
func (s *Store) Indexed(ctx context.Context, artifact, commit string) (*annotation.Annotation, error) {
	files := s.Repo.At(ctx, commit)
	// Many commits have the same file, which is then parsed once.
	index, err := files.Lookup(s.Config.Index)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if s.index == nil || s.indexID != index.ID {
		s.index, s.indexID = s.Annotations(files), index.ID
	}
	a, err := s.index.FindInIndex(artifact)
	return a, s.Tolerate(err)
}

// Tolerate turns a fault in a file into a warning. A failure to get the file stays an error.
func (s *Store) Tolerate(err error) error {
	if err == nil || errors.Is(err, textfile.ErrUnavailable) {
		return err
	}
	s.Warn(err.Error())
	return nil
}

// Stages returns the stages that the settings allow, or else those in use.
func (s *Store) Stages(r *registry.Registry) []string {
	if len(s.Config.Stages) > 0 {
		return s.Config.Stages
	}
	return r.Stages()
}
