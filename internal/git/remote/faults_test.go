package remote_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	. "github.com/org/gto-action/internal/gittest"
)

type fault = func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc)

var faults = map[string]fault{
	"busy": func(w http.ResponseWriter, _ *http.Request, _ http.HandlerFunc) {
		w.WriteHeader(http.StatusServiceUnavailable)
	},
	"dropped": func(http.ResponseWriter, *http.Request, http.HandlerFunc) { panic(http.ErrAbortHandler) },
	"reply lost": func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		serve(httptest.NewRecorder(), r)
		w.WriteHeader(http.StatusGatewayTimeout)
	},
	"half a reply": func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		whole := httptest.NewRecorder()
		serve(whole, r)
		w.Header().Set("Content-Type", whole.Header().Get("Content-Type"))
		_, _ = w.Write(whole.Body.Bytes()[:whole.Body.Len()/2])
	},
}

func TestAPassingFaultInAnyRequestChangesNothing(t *testing.T) {
	t.Parallel()
	for name, fail := range faults {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			origin := history(t)
			server := origin.Serve("")
			var left atomic.Int32
			server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
				if left.Add(-1) == 0 {
					fail(w, r, serve)
				} else {
					serve(w, r)
				}
			})
			for n := int32(1); n == 1 || left.Load() <= 0; n++ {
				left.Store(n)
				repo := open(t, server.Address(), options(origin))
				Equal(t, model(t, repo, "m@v2.0.0"), "model 2")
				change := tag(t, repo, fmt.Sprint("m#prod#", n), origin.Git("rev-parse", "main~2"))
				Must(t, repo.Update(t.Context(), []git.Change{change}))
				Equal(t, origin.Git("rev-parse", change.Tag), change.New)
			}
		})
	}
}

func TestAWebPageOrNothingIsNoEmptyRepository(t *testing.T) {
	t.Parallel()
	origin := history(t)
	for reply, cause := range map[string]string{"<html>Sign in</html>": "web page", "": "cut short"} {
		server, once := origin.Serve(""), options(origin)
		server.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.HandlerFunc) { fmt.Fprint(w, reply) })
		once.Retry.Total = 0
		_, err := open(t, server.Address(), once).TagRefs(t.Context())
		Fails(t, err, cause)
	}
}

func TestALastingRefusalIsAskedOnce(t *testing.T) {
	t.Parallel()
	for _, code := range []int{http.StatusForbidden, http.StatusNotFound, http.StatusBadRequest} {
		origin := history(t)
		server := origin.Serve("")
		var asked atomic.Int32
		server.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.HandlerFunc) {
			asked.Add(1)
			http.Error(w, "ask the owner", code)
		})
		_, err := open(t, server.Address(), options(origin)).Head(t.Context())
		Fails(t, err, fmt.Sprint(code), "ask the owner")
		Equal(t, asked.Load(), 1)
	}
}

func TestAnObjectThatIsNotTheOneAskedForIsNotUsed(t *testing.T) {
	t.Parallel()
	origin := history(t)
	server := origin.Serve("")
	var earlier *httptest.ResponseRecorder
	repo := open(t, server.Address(), options(origin))
	commit, err := repo.Resolve(t.Context(), "m@v2.0.0")
	Must(t, err)
	server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		if earlier == nil {
			earlier = httptest.NewRecorder()
			serve(earlier, r)
		}
		w.Header().Set("Content-Type", earlier.Header().Get("Content-Type"))
		_, _ = w.Write(earlier.Body.Bytes())
	})
	_, err = repo.At(t.Context(), commit).Open("models/m")
	Fails(t, err, origin.Git("rev-parse", commit+":models/m"), "missing")
}

func TestSSHIsTriedAgainUnlessItRefuses(t *testing.T) {
	t.Parallel()
	origin, once := history(t), filepath.Join(t.TempDir(), "once")
	fakeSSH(t, origin, "ssh", fmt.Sprintf(`if mkdir %s 2>/dev/null; then echo "Connection reset by peer" >&2; exit 255; fi`, once))
	Equal(t, model(t, open(t, "server:"+origin.Dir, options(origin)), "main"), "model 4")
	_, err := open(t, "server:"+origin.Dir+"-absent", options(origin)).Head(t.Context())
	Fails(t, err, "does not appear to be a git repository")
	Lacks(t, err.Error(), "tried")
}

func TestHooksHaveTheirSay(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin := history(t)
	work := origin.Clone()
	work.Git("config", "core.hooksPath", "my hooks")
	repo, err := clone.Open(t.Context(), work.Dir, options(origin))
	Must(t, err)
	defer repo.Close()
	server, err := repo.Origin(t.Context())
	Must(t, err)
	change := tag(t, repo, "m#prod#1", work.Git("rev-parse", "HEAD"))

	Script(t, filepath.Join(work.Dir, "my hooks", "pre-push"), `echo "$@" "$(cat)"; test -e allowed`)
	Fails(t, server.Update(t.Context(), []git.Change{change}), "pre-push", "origin "+origin.URL(), change.New+" refs/tags/m#prod#1 0000")
	Write(t, filepath.Join(work.Dir, "allowed"), "")
	origin.Hook("pre-receive", "echo not on a Friday; exit 1")
	Fails(t, server.Update(t.Context(), []git.Change{change}), git.ErrRejected.Error(), "m#prod#1", "not on a Friday")
	origin.Hook("pre-receive", "")
	Must(t, server.Update(t.Context(), []git.Change{change}))
}

func TestManyTagsGoInOnePush(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"user.nothing", "protocol.version"} {
		origin := history(t)
		var names []string
		for i := range 300 {
			names = append(names, fmt.Sprint("m#dev#", i))
		}
		origin.Tag("main", names...)
		set(origin, key, "0")
		repo := open(t, origin.URL(), options(origin))
		refs, err := repo.TagRefs(t.Context(), "m#")
		Must(t, err)
		var changes []git.Change
		for _, ref := range refs {
			changes = append(changes, git.Change{Tag: ref.Tag(), Old: ref.ID})
		}
		Must(t, repo.Update(t.Context(), changes))
		Lacks(t, strings.Join(origin.Tags(), " "), "#")
	}
}

func TestAPartialCloneGetsWhatItLacks(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := history(t)
		work := origin.Clone("--filter=tree:0", "--no-checkout", "--origin=upstream")
		repo, err := clone.Open(t.Context(), work.Dir, options(origin, backEnd))
		Must(t, err)
		defer repo.Close()
		Equal(t, model(t, repo, "m@v2.0.0"), "model 2")
		work.Git("fsck", "--strict")
	})
}

func TestAlternatesMayComeFromTheEnvironment(t *testing.T) {
	t.Parallel()
	origin, work := history(t), New(t)
	repo, err := clone.Open(t.Context(), work.Dir, options(origin, "GIT_ALTERNATE_OBJECT_DIRECTORIES="+filepath.Join(origin.Dir, "objects")))
	Must(t, err)
	defer repo.Close()
	Equal(t, model(t, repo, origin.Git("rev-parse", "main")), "model 4")
}
