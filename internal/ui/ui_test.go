package ui_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	"github.com/org/gto-action/internal/git/remote"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/policy"
	"github.com/org/gto-action/internal/ui"
)

func sourceOf(t *testing.T, r *Repo, repo git.Repo, err error) *ui.Source {
	Must(t, err)
	t.Cleanup(repo.Close)
	return &ui.Source{Repo: repo, Env: r.Env, Remote: repo.Checkout().GitDir == "", Spell: func(s string) string { return s }, Warn: func(string) {}}
}

func source(t *testing.T, r *Repo) *ui.Source {
	repo, err := clone.Open(t.Context(), r.Dir, git.Options{Env: r.Env})
	return sourceOf(t, r, repo, err)
}

func export(t *testing.T, from *ui.Source) Files {
	dir := t.TempDir()
	Must(t, from.Export(t.Context(), dir))
	return Tree(t, dir)
}

func TestEveryLinkLeadsToAFileAndEveryTagIsOnAPage(t *testing.T) {
	t.Parallel()
	r := Sample(t)
	tags := []string{"Churn@v1.0.0", "teams/eu.west=net@v1.0.0", "con#prod", "index@deprecated"}
	for i := range 450 {
		tags = append(tags, fmt.Sprint("busy#dev#", i))
	}
	r.Tag("main", tags...)
	files, all := export(t, source(t, r)), ""
	for name, text := range files {
		all += text
		for _, link := range regexp.MustCompile(`(?:href|src)="([^"#]+)`).FindAllStringSubmatch(text, -1) {
			if files[path.Join(path.Dir(name), link[1])] == "" {
				t.Errorf("%s links to %s", name, link[1])
			}
		}
	}
	for _, tag := range r.Tags() {
		Mentions(t, all, "<code>"+tag+"</code>")
	}
}

func TestNoCredentialReachesAPage(t *testing.T) {
	t.Parallel()
	for address, link := range map[string]string{
		"https://me:SECRET@git.example.com/acme/models.git":   "https://git.example.com/acme/models/commit/",
		"https://SECRET@git.example.com/acme/models?t=SECRET": "https://git.example.com/acme/models/commit/",
		"ssh://me:SECRET@git.example.com:2222/acme/models":    "https://git.example.com/acme/models/commit/",
		"git@bitbucket.org:acme/models.git":                   "https://bitbucket.org/acme/models/commits/",
		"work:acme/models":                                    `<span class="hash">`,
		"javascript://example.com/%0aalert(1)":                "https://example.com/",
	} {
		r := Sample(t)
		r.Commit(Files{"dvc.yaml": "artifacts:\n  churn:\n    path: s3://key:SECRET@bucket/m?sig=SECRET\n"})
		r.Tag("main", "churn@v4.0.0")
		r.Git("remote", "add", "origin", address)
		pages := fmt.Sprint(export(t, source(t, r)))
		Lacks(t, pages, "SECRET", "javascript:")
		Mentions(t, pages, link, "s3://bucket/m")
	}
	r := Sample(t)
	server := r.Serve("SECRET")
	repo, err := remote.Open(t.Context(), strings.Replace(server.Address(), "//", "//me:SECRET@", 1), git.Options{Env: r.Env})
	pages := fmt.Sprint(export(t, sourceOf(t, r, repo, err)))
	Lacks(t, pages, "SECRET")
	Mentions(t, pages, "gto rollback churn --stage prod --repo "+server.Address())
}

func TestMetricsOutOfReachAreShownAsSuch(t *testing.T) {
	t.Parallel()
	r := New(t)
	private := r.Serve("needed")
	r.Tag(r.Commit(Files{"dvc.yaml": "metrics: [eval.json]\n", ".dvc/config": "[core]\nremote = web\n['remote \"web\"']\nurl = " + private.URL + "\n",
		"eval.json.dvc": "outs:\n- {md5: " + strings.Repeat("a", 32) + ", size: 9, hash: md5, path: eval.json}\n"}), "m@v1.0.0")
	r.Tag(r.Commit(Files{"eval.json.dvc": Gone, "eval.json": `{"auc": 0.75}`}), "m@v2.0.0")
	Mentions(t, export(t, source(t, r))["artifacts/m.html"], ">unavailable<", ">0.75<", "eval.json")

	// A deploy has the credentials, so the page must not say that it refuses the holder.
	r.Tag("m@v1.0.0", "m#prod#1")
	r.Commit(Files{".gto-policy.yaml": "stages: {prod: {metrics: {auc: {min: 0.5}}}}"})
	pages := export(t, source(t, r.Clone()))
	Mentions(t, pages["artifacts/m.html"], "cannot be checked", "Not checked:")
	Lacks(t, pages["artifacts/m.html"]+pages["index.html"], "breaks the rules", "gto approve")
}

func TestTheCommandsOfferedWouldWork(t *testing.T) {
	t.Parallel()
	r := New(t)
	for n, score := range []int{7, 1, 8, 9} {
		r.Tag(r.Commit(Files{"dvc.yaml": "metrics: [e.json]", "e.json": fmt.Sprintf(`{"auc": %d}`, score)}), fmt.Sprintf("m@v%d.0.0", n+1))
		if n < 3 {
			r.Tag("main", fmt.Sprint("m#prod#", n+1))
		}
	}
	r.Tag("main", "m#qa#4")
	unregistered := r.Commit(Files{policy.File: "stages: {prod: {metrics: {auc: {min: 5}}}}"})
	r.Tag(unregistered, "m#qa#5")
	page := export(t, source(t, r.Clone()))["artifacts/m.html"]
	Mentions(t, page, "assign m --version v1.0.0 --stage prod --force --push", "assign m --version v4.0.0 --stage qa --force --push",
		"rollback m --stage qa", "auc from v1.0.0 to "+unregistered[:7])
	Lacks(t, page, "rollback m --stage prod")
}

func TestExportTouchesOnlyItsOwnFiles(t *testing.T) {
	t.Parallel()
	r, dir := Sample(t), t.TempDir()
	from := source(t, r)
	Write(t, filepath.Join(dir, "index.html"), "mine")
	Fails(t, from.Export(t.Context(), dir), "index.html", "choose another folder")
	Equal(t, Tree(t, dir), Files{"index.html": "mine"})

	dir = t.TempDir()
	Write(t, filepath.Join(dir, "artifacts", "notes.html"), "mine")
	Must(t, from.Export(t.Context(), dir))
	Mentions(t, Tree(t, dir)["artifacts/segment.html"], "v0.4.1")
	r.Git("tag", "-d", "segment@v0.4.1", "segment#dev#1")
	r.Commit(Files{"dvc.yaml": ""})
	Must(t, from.Export(t.Context(), dir))
	files := Tree(t, dir)
	Equal(t, [2]string{files["artifacts/segment.html"], files["artifacts/notes.html"]}, [2]string{"", "mine"})
}

func TestTheServer(t *testing.T) {
	t.Parallel()
	r := Sample(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	from, ended := source(t, r), make(chan error)
	go func() { ended <- from.Serve(ctx, listener) }()
	ask := func(method, host, path string) string {
		request, err := http.NewRequestWithContext(ctx, method, "http://"+listener.Addr().String()+path, nil)
		Must(t, err)
		request.Host = host
		response, err := http.DefaultClient.Do(request)
		Must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		Must(t, err)
		Mentions(t, response.Header.Get("Content-Security-Policy"), "default-src 'none'")
		return response.Status + "\n" + string(body)
	}
	Mentions(t, ask("GET", "localhost:9", "/"), "200 OK", "v3.1.0")
	r.Tag(r.Commit(Files{"x": ""}), "churn@v4.0.0")
	Mentions(t, ask("GET", "", "/artifacts/churn.html"), "200 OK", "v4.0.0")
	for _, host := range []string{"example.com", "localhost.example.com:80", "127.0.0.1.example.com"} {
		answer := ask("GET", host, "/")
		Mentions(t, answer, "403")
		Lacks(t, answer, "churn")
	}
	Mentions(t, ask("POST", "", "/"), "405")
	for _, path := range []string{"/artifacts/nobody.html", "/templates/page.html", "/assets/../templates/page.html", "/HEAD"} {
		Mentions(t, ask("GET", "", path), "404")
	}
	stop()
	Must(t, <-ended)
}
