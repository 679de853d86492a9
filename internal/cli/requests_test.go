package cli_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestRequestsDoNotGrowWithFoldersOrVersions(t *testing.T) {
	t.Parallel()
	count := func(size int) map[string]int32 {
		origin := New(t)
		for i := range size {
			dir := fmt.Sprint("team", i)
			origin.Commit(Files{dir + "/params.yaml": fmt.Sprint("kind: model\nrate: ", i), dir + "/more.yaml": fmt.Sprint("file: m", i), dir + "/m0": "bytes",
				dir + "/dvc.yaml": fmt.Sprintf("vars: [more.yaml]\nartifacts:\n  m:\n    type: ${kind}\n    path: ${file}\n    desc: number %d\n", i)})
			origin.Tag("main", dir+"=m@v0.0.0", fmt.Sprint("gone", i, "@v1.0.0"))
			if i > 0 {
				origin.Tag("main", fmt.Sprint("team0=m@v0.0.", i))
			}
		}
		origin.Commit(Files{".gto": "stages: [prod]"})
		server := origin.Serve("")
		var requests atomic.Int32
		server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
			requests.Add(1)
			serve(w, r)
		})
		counts := map[string]int32{}
		for _, command := range []string{"doctor", "show --type model", "show --discover --all-commits", "show team0:m --json", "history", "get team0:m -o " + t.TempDir() + "/m"} {
			in(t, origin).at(server.Address()).ok(strings.Fields(command)...)
			counts[command[:min(len(command), 12)]] = requests.Swap(0)
		}
		return counts
	}
	few := count(10)
	Equal(t, count(30), few)
	Equal(t, few["get team0:m "], 7) // capabilities, refs, tags, trees, annotation, variables, model
}
