package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	"github.com/org/gto-action/internal/git/remote"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/store"
)

// actLimit is how long a run under act waits for an origin that may be out of reach.
const actLimit = 20 * time.Second

func (s *step) ownAddress() string { return server(s.Runner) + "/" + s.Env.Get("GITHUB_REPOSITORY") }

// isOwn compares an address, of any protocol, with that of the workflow's repository.
// One with the same path on another host may be a proxy or an SSH alias.
func (s *step) isOwn(address string) (path, host bool) {
	address = strings.TrimSuffix(strings.TrimRight(strings.ToLower(filepath.ToSlash(address)), "/"), ".git")
	name := strings.ToLower(s.Env.Get("GITHUB_REPOSITORY"))
	own, err := url.Parse(strings.ToLower(server(s.Runner)))
	return strings.HasSuffix(address, "/"+name) || strings.HasSuffix(address, ":"+name),
		err == nil && strings.Contains(address, cmp.Or(own.Hostname(), strings.TrimPrefix(own.Path, "/")))
}

func (s *step) gitOptions() git.Options {
	opts := git.Options{
		Env: s.Env.Without("INPUT_TOKEN", "INPUT_REPOSITORY"), TempDir: s.Env.Get("RUNNER_TEMP"), Ceiling: s.Env.Get("GITHUB_WORKSPACE"),
		Server: server(s.Runner), Token: s.token, Unattended: true,
	}
	if !s.UnderAct() {
		opts.Retry = retry.FromEnv(s.Env, s.Print)
	}
	return opts
}

// open returns the registry's repository with its tags up to date: the
// checkout, or else the one on the server. It returns nil if there is no checkout and nothing to ask.
func (s *step) open(ctx context.Context, q question) (*store.Store, error) {
	if s.repository != "" {
		if path, host := s.isOwn(s.repository); !path || !host {
			s.elsewhere = "the `repository` input names another repository, which lacks it; leave the input out, or say what to look up with `ref`"
		}
		return s.onServer(ctx, s.repository, q)
	}
	repo, err := clone.Open(ctx, s.dir, s.gitOptions())
	switch {
	case errors.Is(err, git.ErrNoRepository) && !s.fetch:
		return nil, fmt.Errorf("input `fetch` is false and %w; add a checkout, set `working-directory`, or let the step fetch", err)
	case errors.Is(err, git.ErrNoRepository) && s.Env.Get("GITHUB_REPOSITORY") == "":
		return nil, fmt.Errorf("%w, and GITHUB_REPOSITORY is not set; add a checkout or the `repository` input", err)
	case errors.Is(err, git.ErrNoRepository):
		return s.onServer(ctx, s.ownAddress(), q)
	case err != nil:
		return nil, err
	}
	origin, err := repo.Access(ctx)
	if !s.fetch {
		s.elsewhere = "it is not in the checkout, and `fetch` is false; fetch it in an earlier step, or leave `fetch` true"
	} else if err == nil && q.pushed() && !s.UnderAct() && s.Env.Get("GITHUB_REPOSITORY") != "" {
		switch path, host := s.isOwn(origin.String()); {
		case !path:
			repo.Close()
			s.Notice(fmt.Sprintf("The checkout is of %s, so the pushed tag is read from the workflow's own repository.", origin))
			return s.onServer(ctx, s.ownAddress(), q)
		case !host:
			s.elsewhere = fmt.Sprintf("the checkout's origin, %s, lacks it; set `repository` to the workflow's own", origin)
		}
	}
	if s.fetch && !s.UnderAct() && !writable(repo.Checkout().GitDir) {
		repo.Close()
		s.Notice("This user may not write to the checkout, so the tags are read from the server and are not stored.")
		return s.onServer(ctx, cmp.Or(origin.URL, s.ownAddress()), q)
	}
	st := store.New(repo, s.warn)
	if err := s.update(ctx, repo, st); err != nil {
		repo.Close()
		return nil, err
	}
	return st, nil
}

// writable is false for the checkout of another user, as in a container that does not run as root.
func writable(dir string) bool {
	probe, err := os.MkdirTemp(dir, "gto-")
	return err == nil && os.Remove(probe) == nil
}

func (s *step) onServer(ctx context.Context, address string, q question) (*store.Store, error) {
	if !s.readsAll() && q.artifact() == "" && !q.typed {
		return nil, nil
	}
	repo, err := remote.Open(ctx, address, s.gitOptions())
	if err != nil {
		return nil, err
	}
	return store.New(repo, s.warn), nil
}

// update fetches all tags into the checkout and decides which count.
func (s *step) update(ctx context.Context, repo *clone.Repo, st *store.Store) error {
	if !s.fetch {
		if st.Repo.Checkout().Shallow {
			s.Notice("`fetch` is false and the checkout is shallow: the answer is right only if an earlier step fetched all tags.")
		}
		return nil
	}
	if !s.UnderAct() && s.Env.Get("GITHUB_REPOSITORY") != "" {
		repo.Fallback = s.ownAddress()
	}
	limited, cancel := ctx, context.CancelFunc(func() {})
	if s.UnderAct() {
		limited, cancel = context.WithTimeout(ctx, actLimit)
	}
	defer cancel()
	refs, warnings, err := repo.Sync(limited, s.UnderAct())
	switch {
	case err != nil && s.UnderAct() && ctx.Err() == nil:
		s.Notice(fmt.Sprintf("Running under act with the local tags only: %v", err))
		return nil
	case err != nil:
		return err
	case s.UnderAct():
		s.Notice("Running under act: the local tags count as well as the origin's.")
	}
	for _, w := range warnings {
		s.warn(w)
	}
	st.Pin(refs)
	return nil
}
