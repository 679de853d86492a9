package measure_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/remote"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/measure"
	"github.com/org/gto-action/internal/metrics"
	"github.com/org/gto-action/internal/store"
)

// counting adds up the paths that are fetched ahead.
type counting struct {
	git.Repo
	paths int
}

func (c *counting) Prefetch(ctx context.Context, commits []string, paths ...string) error {
	c.paths += len(commits) * len(paths)
	return c.Repo.Prefetch(ctx, commits, paths...)
}

func (c *counting) PrefetchEach(ctx context.Context, wants []git.Selection) error {
	for _, w := range wants {
		c.paths += len(w.Paths)
	}
	return c.Repo.PrefetchEach(ctx, wants)
}

func TestWorkGrowsInStepWithModelsThatEachHaveAFolder(t *testing.T) {
	t.Parallel()
	r, versions := New(t), []measure.Version{}
	for n := range 12 {
		dir := fmt.Sprint("d", n)
		commit := r.Commit(Files{dir + "/dvc.yaml": "vars: [names.yaml]\nstages: {t: {cmd: x, metrics: [{'${file}': {cache: false}}]}}",
			dir + "/names.yaml": "file: e.json # " + dir, dir + "/e.json": fmt.Sprintf(`{"auc": %d}`, n)})
		versions = append(versions, measure.Version{Artifact: dir + ":m", Commit: commit})
	}
	pathsFor := func(versions []measure.Version) int {
		opened, err := remote.Open(t.Context(), r.Serve("").Address(), git.Options{Env: r.Env})
		Must(t, err)
		defer opened.Close()
		repo := &counting{Repo: opened}
		s := store.New(repo, func(string) {})
		Must(t, s.LoadConfig(t.Context(), r.Env))
		repo.paths = 0
		values, err := measure.Read(t.Context(), s, versions, measure.Options{})
		Must(t, err)
		for n := range versions {
			Equal(t, values[n][metrics.Metrics].Flat()["auc"].String(), fmt.Sprint(n))
		}
		return repo.paths
	}
	Equal(t, pathsFor(versions), 2*pathsFor(versions[:6]))
}
