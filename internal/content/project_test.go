package content_test

import (
	"crypto/md5"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/org/gto-action/internal/cli"
	. "github.com/org/gto-action/internal/gittest"
)

// project is a repository whose default DVC remote is a web server.
type project struct {
	*Repo
	t        *testing.T
	remote   string // the folder that is served
	address  string
	versions int

	mu    sync.Mutex
	asked []string
}

func newProject(t *testing.T) *project {
	p := &project{Repo: New(t), t: t, remote: t.TempDir()}
	p.Env = p.Env.With("GTO_RETRY_TIME=50ms", "AWS_EC2_METADATA_DISABLED=true", "DVC_SYSTEM_CONFIG_DIR="+t.TempDir())
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		p.asked = append(p.asked, r.URL.Path)
		p.mu.Unlock()
		http.FileServer(http.Dir(p.remote)).ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	p.address = server.URL
	return p
}

func (p *project) requests() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.asked)
}

func settings(url string, more ...string) string {
	return "[core]\n    remote = store\n['remote \"store\"']\n    url = " + url + "\n" + strings.Join(more, "\n") + "\n"
}

func hash(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }

func key(hash string) string { return "files/md5/" + hash[:2] + "/" + hash[2:] }

// push stores a file in the remote and returns its hash.
func (p *project) push(text string) string {
	Write(p.t, filepath.Join(p.remote, key(hash(text))), text)
	return hash(text)
}

func (p *project) pushFolder(files Files) string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		entries = append(entries, fmt.Sprintf(`{"md5": %q, "relpath": %q}`, p.push(files[name]), name))
	}
	listing := "[" + strings.Join(entries, ", ") + "]"
	Write(p.t, filepath.Join(p.remote, key(hash(listing))+".dir"), listing)
	return hash(listing) + ".dir"
}

// out is an output's record.
func out(path, hash string, more ...string) string {
	return fmt.Sprintf("{path: %s, md5: %q, hash: md5, %s}", path, hash, strings.Join(more, ", "))
}

func tracks(path, hash string, more ...string) string {
	return "outs: [" + out(path, hash, more...) + "]\n"
}

// lock takes stages and their outputs in turn.
func lock(pairs ...string) string {
	text := "schema: '2.0'\nstages:\n"
	for pair := range slices.Chunk(pairs, 2) {
		text += fmt.Sprintf("  %s: {outs: [%s]}\n", pair[0], pair[1])
	}
	return text
}

// register commits files as the next version of the artifact m, which is at path.
func (p *project) register(path string, files Files) string {
	all := Files{"artifacts.yaml": "m:\n  path: " + path + "\n"}
	if p.versions++; p.versions == 1 {
		all[".dvc/config"] = settings(p.address)
	}
	maps.Copy(all, files)
	commit := p.Commit(all)
	p.Tag(commit, fmt.Sprintf("m@v%d.0.0", p.versions))
	return commit
}

func (p *project) gto(repo string, args ...string) (ok bool, stdout, stderr string) {
	var out, errs strings.Builder
	code := cli.Main(p.t.Context(), cli.Process{Args: append(args, "--repo", repo), Env: p.Env, Stdout: &out, Stderr: &errs})
	return code == 0, out.String(), errs.String()
}

// get returns what arrives under the name "m", and the warnings.
func (p *project) get(repo string) (Files, string) {
	p.t.Helper()
	dir := p.t.TempDir()
	ok, _, said := p.gto(repo, "get", "m", "-o", filepath.Join(dir, "m"))
	if !ok {
		p.t.Errorf("get failed: %s", said)
	}
	return Tree(p.t, dir), said
}

// gives checks the latest version, which must come with no warning.
func (p *project) gives(want Files) {
	p.t.Helper()
	got, said := p.get(p.Dir)
	Equal(p.t, got, want)
	Equal(p.t, said, "")
}

// refuses checks that the latest version cannot be had, and that nothing is left.
func (p *project) refuses(phrases ...string) string {
	p.t.Helper()
	dir := p.t.TempDir()
	ok, _, said := p.gto(p.Dir, "get", "m", "-o", filepath.Join(dir, "in", "m"))
	Equal(p.t, ok, false)
	Mentions(p.t, said, phrases...)
	Equal(p.t, Tree(p.t, dir), nil)
	return said
}

// changed checks that output for the latest version, and returns the warnings.
func (p *project) changed(want bool) string {
	p.t.Helper()
	_, answer, said := p.gto(p.Dir, "check-ref", fmt.Sprintf("m@v%d.0.0", p.versions), "--dotenv")
	Mentions(p.t, answer+said, fmt.Sprint("GTO_CHANGED=", want))
	return said
}

// each runs named cases side by side, each with a project of its own.
func each(t *testing.T, cases map[string]func(*testing.T, *project)) {
	t.Parallel()
	for name, test := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newProject(t))
		})
	}
}
