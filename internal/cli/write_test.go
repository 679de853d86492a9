package cli_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestEightWritersAllLand(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for way, writer := range map[string]func(origin, shared *Repo) user{
			"own clones": func(origin, _ *Repo) user { return in(t, origin.Clone(), backEnd) },
			"one clone":  func(_, shared *Repo) user { return in(t, shared, backEnd) },
			"a URL":      func(origin, _ *Repo) user { return in(t, origin, backEnd).at(origin.Serve("").Address()) },
		} {
			origin := New(t)
			var commits, versions []string
			for i := range 8 {
				commits, versions = append(commits, origin.Commit(nil)), append(versions, fmt.Sprintf("v0.0.%d", i+1))
			}
			shared := origin.Clone()
			var jobs []func()
			for _, commit := range commits {
				u := writer(origin, shared)
				// With the date given, a burst does not wait for the clock.
				u.env = u.env.With("GIT_COMMITTER_DATE=2026-06-01T12:00:00Z")
				jobs = append(jobs, func() { u.ok("assign", "m", commit, "--stage", "prod", "--push") })
			}
			var all sync.WaitGroup
			for _, job := range jobs {
				all.Go(job)
			}
			all.Wait()
			t.Log(way)
			Equal(t, len(origin.Tags()), 16)
			Equal(t, slices.Sorted(strings.FieldsSeq(in(t, origin).ok("which", "m", "prod", "--all"))), versions)
			in(t, origin).ok("doctor")
			origin.Git("fsck", "--strict")
		}
	})
}

func TestAPushCountsTheRemotesTags(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		clone := origin.Clone("--depth=1", "--no-tags")
		origin.Commit(Files{"new": "file"})
		origin.Tag("main", "churn@v4.0.0", "churn#dev#7")
		code, stdout, stderr := in(t, clone, backEnd).run("assign", "churn", "--version", "v4.0.0", "--stage", "prod", "--push")
		Equal(t, code, 0)
		Mentions(t, stdout, "churn#prod#8")
		Mentions(t, stderr, "shallow", "git fetch --unshallow --tags")
		Equal(t, in(t, origin).ok("which", "churn", "prod"), "v4.0.0")
		clone.Git("fsck", "--strict")
	})
}

func TestWritesToAURLMoveNoFiles(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := New(t)
		first := origin.Commit(Files{"dvc.yaml": "artifacts:\n  m: {path: model}\n", "model": Noise(200 << 10)})
		origin.Git("branch", "side", origin.Commit(Files{"model": Noise(200 << 10)}))
		origin.Commit(nil)
		server := origin.Serve("secret-token")
		u := in(t, origin, backEnd).at(strings.Replace(server.Address(), "//", "//me:secret-token@", 1))
		u.ok("register", "m", first[:10])
		u.ok("assign", "m", "side", "--stage", "prod")
		u.ok("register", "m")
		u.ok("deprecate", "m", "v0.0.3", "--delete")
		u.ok("unassign", "m", "prod")
		Equal(t, u.ok("describe", "m", "--rev", "HEAD~2", "--path"), "model")
		Mentions(t, u.ok("show", "m", "--json")+u.ok("show", "--discover")+u.ok("doctor"), first, "No issues")
		Equal(t, origin.Tags(), []string{"m#prod!#2", "m#prod#1", "m@v0.0.1", "m@v0.0.2"})
		Equal(t, origin.Git("rev-parse", "m@v0.0.2^{}"), origin.Git("rev-parse", "side"))
		if server.Sent() > 100<<10 {
			t.Errorf("the server sent %d bytes", server.Sent())
		}
	})
}

func TestARefusedPushLeavesNothing(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		origin.Hook("update", `case "$1" in *prod*) echo "prod is protected"; exit 1; esac`)
		clone, before := origin.Clone(), origin.Tags()
		clone.Git("remote", "set-url", "origin", origin.Serve("").Address())
		u := in(t, clone, backEnd)
		for _, args := range [][]string{{"assign", "new", "--stage", "prod"}, {"deprecate", "churn", "--delete"}} {
			Mentions(t, u.refused(append(args, "--push")...), "no tag was changed", "rules for tags")
			Equal(t, origin.Tags(), before)
			Equal(t, clone.Tags(), before)
		}
	})
}

func TestAnInterruptedPushIsWholeOrNothing(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for _, landed := range []bool{false, true} {
			origin := Sample(t)
			clone, server, want := origin.Clone(), origin.Serve(""), origin.Tags()
			clone.Git("remote", "set-url", "origin", server.Address())
			u := in(t, clone, backEnd)
			var interrupt context.CancelFunc
			u.ctx, interrupt = context.WithCancel(u.ctx)
			server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
				if !strings.HasSuffix(r.URL.Path, "git-receive-pack") {
					serve(w, r)
					return
				}
				if landed {
					serve(httptest.NewRecorder(), r)
				}
				interrupt()
				panic(http.ErrAbortHandler)
			})
			if args := []string{"assign", "x", "--stage", "prod", "--push"}; landed {
				u.ok(args...)
				want = append(want, "x#prod#1", "x@v0.0.1")
			} else {
				Mentions(t, u.refused(args...), "no tag has changed so far", "may yet take")
			}
			Equal(t, origin.Tags(), want)
			Equal(t, clone.Tags(), want)
		}
	})
}

func TestALocalWriteIsWholeOrNothing(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		clone := Sample(t).Clone()
		clone.Git("tag", "x#a/b")
		before := clone.Tags()
		in(t, clone, backEnd).refused("assign", "x", "--stage", "a", "--simple", "true")
		Equal(t, clone.Tags(), before)
	})
}

func TestIdentity(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		clone, nobody := Sample(t).Clone(), "HOME="+t.TempDir()
		Mentions(t, in(t, clone, backEnd, nobody).refused("register", "m"), "git config --global user.name")
		in(t, clone, backEnd, nobody, "GITHUB_ACTIONS=true", "GITHUB_ACTOR=release-bot", "GITHUB_ACTOR_ID=7").ok("register", "m")
		Mentions(t, clone.Git("cat-file", "tag", "m@v0.0.1"), "tagger release-bot <7+release-bot@users.noreply.github.com>")
	})
}

func TestSigning(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	clone, key := Sample(t).Clone(), filepath.Join(t.TempDir(), "key")
	if err := exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key).Run(); err != nil {
		t.Skip("needs ssh-keygen")
	}
	Write(t, key+".allowed", "bot@example.com "+Read(t, key+".pub"))
	Write(t, filepath.Join(clone.Dir, ".git", "config"), Read(t, filepath.Join(clone.Dir, ".git", "config"))+
		fmt.Sprintf("[tag]\ngpgSign\n[gpg]\nformat = ssh\n[gpg \"ssh\"]\nallowedSignersFile = %s.allowed\n[user]\nsigningKey = %[1]s\n", key))
	Mentions(t, in(t, clone, "PATH=").refused("register", "m"), "tag.gpgSign", "install Git")
	in(t, clone).ok("register", "m", "-m", "Signed")
	clone.Git("verify-tag", "m@v0.0.1")
	Mentions(t, in(t, clone).ok("check-ref", "m@v0.0.1", "--json"), `"message": "Signed",`)
	clone.Git("config", "user.signingKey", key+".absent")
	Mentions(t, in(t, clone).refused("register", "n"), "cannot sign")
	Equal(t, clone.Git("tag", "--list", "n@*"), "")
}

func TestRevisions(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		clone := Sample(t).Clone()
		first := clone.Git("rev-parse", "HEAD~")
		u := in(t, clone, backEnd).at(filepath.Join(clone.Dir, "models"))
		for _, rev := range []string{"HEAD~1", "main^", "origin/main~", "churn@v3.0.0", "refs/tags/churn#prod#1^{}", first, first[:7]} {
			Equal(t, u.ok("show", "--at", rev, "--ref"), "churn@v3.0.0\nsegment@v0.4.1")
		}
		for _, rev := range []string{"HEAD~9", "nope", "HEAD:dvc.yaml", strings.Repeat("1", 40)} {
			Mentions(t, u.refused("show", "--at", rev), "no commit")
		}
	})
}
