package cli_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// overtaken returns a repository's address, where some tags land between a command's plan and its push.
func overtaken(r *Repo, rev string, tags ...string) string {
	server, first := r.Serve(""), sync.OnceFunc(func() { r.Tag(rev, tags...) })
	server.Intercept(func(w http.ResponseWriter, request *http.Request, serve http.HandlerFunc) {
		if strings.Contains(request.URL.String(), "git-receive-pack") {
			first()
		}
		serve(w, request)
	})
	return server.Address()
}

func TestTheSecondOfTwoWritersHitsNothingThatItDidNotMean(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rev, first, second, says, holder string }{
		{"m@v1.0.0", "m@v1.0.0!", "rollback m --stage prod", "exit 1 error: another writer has just deregistered", "v2.0.0"},
		{"m@v2.0.0", "m#prod!#3", "unassign m prod", "exit 1 error: another writer has just moved", "v1.0.0"},
		{"m@v3.0.0", "m#prod#3", "deprecate m v3.0.0", `exit 0 warning: stage "prod" goes from v3.0.0 to v2.0.0`, "v2.0.0"},
	} {
		origin := versions(t, 3)
		origin.Tag("m@v1.0.0", "m#prod#1")
		origin.Tag("m@v2.0.0", "m#prod#2")
		code, _, said := in(t, origin).at(overtaken(origin, c.rev, c.first)).run(strings.Fields(c.second)...)
		Mentions(t, fmt.Sprint("exit ", code, " ", said), c.says)
		Equal(t, in(t, origin).ok("which", "m", "prod"), c.holder)
	}
}

func TestACopyGivesWayToARegistration(t *testing.T) {
	t.Parallel()
	origin, releases := versions(t, 2), New(t)
	origin.Git("push", "--quiet", releases.Dir, "main")
	Mentions(t, in(t, origin).refused("copy", "m@v2.0.0", "--to", overtaken(releases, "main", "m@v9.0.0")), "m@v9.0.0", "taken back")
	Equal(t, releases.Tags(), []string{"m@v9.0.0"})
}

func TestABranchThatLandedIsPushedEvenIfTheReplyIsLost(t *testing.T) {
	t.Parallel()
	origin := versions(t, 1)
	clone, server := origin.Clone(), origin.Serve("")
	clone.Git("remote", "set-url", "origin", server.Address())
	var lose sync.Once
	server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		if strings.HasSuffix(r.URL.Path, "git-receive-pack") {
			lose.Do(func() {
				serve(httptest.NewRecorder(), r)
				panic(http.ErrAbortHandler)
			})
		}
		serve(w, r)
	})
	in(t, clone, "GTO_RETRY_TIME=2s").ok("annotate", "m", "--type", "model", "--push")
	Equal(t, origin.Git("rev-parse", "main"), clone.Git("rev-parse", "HEAD"))
	clone.Git("switch", "--quiet", "--detach")
	_, _, said := in(t, clone).run("annotate", "m", "--type", "data", "--push")
	Mentions(t, said, "HEAD is on no branch")
}
