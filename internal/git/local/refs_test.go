package local_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	. "github.com/org/gto-action/internal/gittest"
)

func open(t *testing.T, r *Repo, variables ...string) git.Repo {
	repo, err := clone.Open(t.Context(), r.Dir, git.Options{Env: r.Env.With(variables...)})
	Must(t, err)
	t.Cleanup(repo.Close)
	return repo
}

func listed(refs []git.Ref) (lines []string) {
	for _, ref := range refs {
		lines = append(lines, ref.Tag()+" "+ref.ID)
	}
	return slices.Sorted(slices.Values(lines))
}

func listedByGit(r *Repo) []string {
	return slices.Sorted(strings.SplitSeq(r.Git("for-each-ref", "--format=%(refname:strip=2) %(objectname)", "refs/tags"), "\n"))
}

func TestAnyPrefixListsWhatGitLists(t *testing.T) {
	r := Sample(t)
	var names []string
	for i := range 120 {
		names = append(names, fmt.Sprintf("%s%d", []string{"a#", "a@", "a-b#", "a/b#", "ab/a@", "b"}[i%6], i))
	}
	r.Tag("main", names[:80]...)
	r.Git("pack-refs", "--all")
	r.Tag("main~", names[60:]...)
	all, repo := listedByGit(r), open(t, r)
	Property(t, func(t *rapid.T) {
		prefix := rapid.StringMatching(`[ab]([ab#@-]|/[ab]){0,2}[0-9]?|z`).Draw(t, "prefix")
		refs, err := repo.TagRefs(t.Context(), prefix)
		want := slices.DeleteFunc(slices.Clone(all), func(line string) bool { return !strings.HasPrefix(line, prefix) })
		if err != nil || !slices.Equal(listed(refs), want) {
			t.Fatalf("got %q (%v), want %q", listed(refs), err, want)
		}
	})
}

func TestUpdateIsAllOrNothing(t *testing.T) {
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for _, many := range []int{1, 500} {
			r := Sample(t)
			r.Git("pack-refs", "--all")
			r.Tag("main", "loose")
			repo, head, before := open(t, r, backEnd), r.Git("rev-parse", "main"), listedByGit(r)
			changes := []git.Change{{Tag: "loose", Old: r.Git("rev-parse", "loose")}, {Tag: "churn#prod#1", Old: r.Git("rev-parse", "churn#prod#1")}}
			want := map[string]bool{}
			for _, tag := range r.Tags() {
				want[tag] = true
			}
			delete(want, "loose")
			delete(want, "churn#prod#1")
			for i := range many {
				changes, want[fmt.Sprint("new/", i)] = append(changes, git.Change{Tag: fmt.Sprint("new/", i), New: head}), true
			}
			if err := repo.Update(t.Context(), append(slices.Clone(changes), git.Change{Tag: "churn#prod#3", New: head})); !errors.Is(err, git.ErrRejected) {
				t.Errorf("overwriting a tag gave %v", err)
			}
			Equal(t, listedByGit(r), before)
			Must(t, repo.Update(t.Context(), changes))
			Equal(t, r.Tags(), slices.Sorted(maps.Keys(want)))
			r.Git("fsck", "--strict")
		}
	})
}

func TestADamagedRefIsAnErrorAndNotAMissingTag(t *testing.T) {
	for file, text := range map[string]string{"refs/tags/churn#prod#3": "", "packed-refs": "garbage\n"} {
		r := Sample(t)
		Write(t, r.Dir+"/"+file, text)
		_, err := open(t, r).TagRefs(t.Context(), "churn#")
		Fails(t, err, strings.TrimPrefix(file, "refs/tags/"))
	}
}

func TestRevisionsMeanWhatTheyDoToGit(t *testing.T) {
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		r := Sample(t).Clone()
		repo := open(t, r, backEnd)
		for _, rev := range []string{"HEAD", "main~", "main^", "origin/main~1", "churn#prod#3", "churn#prod#3^{}~1", "refs/heads/main^0", r.Git("rev-parse", "--short", "HEAD~")} {
			got, err := repo.Resolve(t.Context(), rev)
			Must(t, err)
			Equal(t, got, r.Git("rev-parse", rev+"^{commit}"))
		}
		for _, rev := range []string{"", "absent", "HEAD~99", "HEAD^2", "--all", "../../config", strings.Repeat("a", 40), r.Git("rev-parse", "HEAD^{tree}")} {
			if _, err := repo.Resolve(t.Context(), rev); !errors.Is(err, git.ErrNoCommit) {
				t.Errorf("%q gave %v", rev, err)
			}
		}
	})
}

func TestObjectsAreFoundWhereverGitKeepsThem(t *testing.T) {
	first := Sample(t)
	second := At(t, first.Env, t.TempDir())
	second.Git("clone", "--quiet", "--shared", first.Dir, ".")
	third := At(t, first.Env, t.TempDir())
	third.Git("clone", "--quiet", "--shared", second.Dir, ".")
	repo := open(t, third, "PATH=")
	read := func() {
		t.Helper()
		tags, err := repo.ReadTags(t.Context(), []git.Ref{{ID: third.Git("rev-parse", "churn#prod#3")}, {ID: third.Git("rev-parse", "HEAD")}})
		Must(t, err)
		Equal(t, tags[1].Commit, third.Git("rev-parse", "HEAD"))
	}
	read()
	third.Git("commit", "--allow-empty", "--message=Loose")
	read()
	third.Git("commit", "--allow-empty", "--message=Packed while open")
	third.Git("gc", "--quiet", "--prune=now")
	read()
	third.Git("commit", "--allow-empty", "--message=In an index of the first version")
	third.Git("-c", "pack.indexVersion=1", "gc", "--quiet", "--prune=now")
	read()
}
