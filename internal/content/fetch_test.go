package content_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/org/gto-action/internal/content"
	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	. "github.com/org/gto-action/internal/gittest"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func answering(t *testing.T, status int) string {
	return serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
}

func TestWhereFilesComeFrom(t *testing.T) {
	each(t, map[string]func(*testing.T, *project){
		"the cache first, unless it is damaged": func(t *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", p.push("weights"))})
			clone := p.Clone()
			for _, cached := range []string{"weights", "wei"} {
				Equal(t, p.requests(), 0)
				Write(t, filepath.Join(clone.Dir, ".dvc/cache", key(hash("weights"))), cached)
				got, said := p.get(clone.Dir)
				Equal(t, got, Files{"m": "weights"})
				Equal(t, said != "", cached == "wei")
			}
		},
		"the output's own remote, in a monorepo": func(_ *testing.T, p *project) {
			p.register("team/f", Files{"team/f.dvc": tracks("f", p.push("w"), "remote: Far"), ".dvc/config": settings("/nowhere"),
				"team/.dvc/config": settings("/nowhere", `['remote "far"']`, "url = remote://base/", `['remote "base"']`, "url = "+p.address)})
			p.gives(Files{"m": "w"})
		},
		"a remote that has moved": func(t *testing.T, p *project) {
			gone := httptest.NewServer(nil)
			gone.Close()
			p.Env = p.Env.With("GTO_RETRY_TIME=1h")
			p.register("f", Files{"f.dvc": tracks("f", p.push("w")), ".dvc/config": settings(gone.URL)})
			p.Commit(Files{".dvc/config": settings(p.address)})
			for _, repo := range []string{p.Clone().Dir, p.Clone("--depth=1", "--branch=m@v1.0.0").Dir, p.Serve("").Address()} {
				got, _ := p.get(repo)
				Equal(t, got, Files{"m": "w"})
			}
		},
		"a remote that the version alone knows": func(t *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", p.push("w"))})
			p.Commit(Files{".dvc/config": settings(t.TempDir())})
			got, _ := p.get(p.Clone().Dir)
			Equal(t, got, Files{"m": "w"})
		},
		"a relative remote in config.local": func(t *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", hash("w"))})
			clone := p.Clone()
			Write(t, filepath.Join(clone.Dir, "store", key(hash("w"))), "w")
			Write(t, filepath.Join(clone.Dir, ".dvc/config.local"), settings("../store"))
			got, _ := p.get(clone.Dir)
			Equal(t, got, Files{"m": "w"})
		},
		"a bucket that keeps versions": func(t *testing.T, p *project) {
			bucket := serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL) })
			text := "/b/p/models/d/a%20b?versionId=v%2B1"
			p.register("team/models/d", Files{"team/.dvc/config": settings("s3://b/p", "version_aware = true", "allow_anonymous_login = true", "endpointurl = "+bucket),
				"team/models/d.dvc": "outs: [{path: d, hash: md5, files: [{relpath: a b, md5: " + hash(text) + ", cloud: {store: {etag: e, version_id: v+1}}}]}]"})
			p.gives(Files{"m/a b": text})
		},
		"an import": func(t *testing.T, p *project) {
			source := newProject(t)
			folder := source.pushFolder(Files{"a": "1", "b": "2"})
			commit := source.register("d", Files{"d.dvc": tracks("d", folder), "plain": "text", "inGit/a": "3"})
			source.register("d", Files{"d.dvc": Gone, "plain": "later"})
			imports := func(path, hash string) Files {
				return Files{"x.dvc": fmt.Sprintf("deps: [{path: %s, repo: {url: %q, rev_lock: %q}}]\n", path, source.Serve("").Address(), commit) + tracks("x", hash)}
			}
			p.register("x", imports("d", folder))
			p.gives(Files{"m/a": "1", "m/b": "2"})
			p.register("x", imports("plain", hash("text")))
			p.gives(Files{"m": "text"})
			p.register("x", imports("plain", hash("other")))
			p.refuses("does not have the hash that x.dvc records")
			p.register("x", imports("/d", p.pushFolder(Files{"a": "1", "b": "tuned"})))
			p.refuses("does not have the hash that x.dvc records")
			p.register("x", imports("inGit", p.pushFolder(Files{"a": "3"})))
			p.gives(Files{"m/a": "3"})
			p.register("x", imports("inGit", p.pushFolder(Files{"a": "3\r\n"})))
			p.refuses("does not have the hash that x.dvc records")
		},
		"a gateway that wants a cookie and Latin-1, and cuts a list short once": func(t *testing.T, p *project) {
			var cut atomic.Bool
			gateway := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if _, password, _ := r.BasicAuth(); password != "p\xe4" {
					w.WriteHeader(http.StatusUnauthorized)
				} else if len(r.Cookies()) == 0 {
					http.SetCookie(w, &http.Cookie{Name: "session", Value: "1", Path: "/"})
					http.Redirect(w, r, r.URL.Path, http.StatusFound)
				} else if cut.Swap(true) {
					http.FileServer(http.Dir(p.remote)).ServeHTTP(w, r)
				}
			})
			p.register("x", Files{".dvc/config": settings(gateway, "auth = basic", "user = u", "password = pä"), "x.dvc": tracks("x", p.pushFolder(Files{"a": "1"}))})
			p.gives(Files{"m/a": "1"})
		},
		"an import leaves out what DVC does": func(t *testing.T, p *project) {
			source := newProject(t)
			commit := source.register("d", Files{".dvcignore": "*.tmp\n", "d/w.dvc": tracks("w", source.push("1")), "d/a.tmp": "", "d/s/.dvcignore": "log",
				"d/s/log": "", "d/s/kept": "2", "d/s/dvc.lock": "", "d/inner/.dvc/config": "", "d/inner/own": "3"})
			for path, want := range map[string]Files{"d": {"m/w": "1", "m/s/kept": "2", "m/s/dvc.lock": ""}, "d/inner": {"m/own": "3"},
				".": {"m/d/w": "1", "m/d/s/kept": "2", "m/d/s/dvc.lock": "", "m/artifacts.yaml": "m:\n  path: d\n"}} {
				p.register("x", Files{"x.dvc": fmt.Sprintf("deps: [{path: %s, repo: {url: %q, rev_lock: %q}}]\nouts: [{path: x}]", path, source.Serve("").Address(), commit)})
				p.gives(want)
			}
		},
		"a page to sign in is no damaged object": func(t *testing.T, p *project) {
			page := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>Sign in</html>") })
			for _, sum := range []string{hash("w"), hash("w") + ".dir"} {
				p.register("x", Files{".dvc/config": settings(page), "x.dvc": tracks("x", sum)})
				Equal(t, strings.Contains(p.refuses("a web page", "credentials"), "remove"), false)
			}
		},
		"an import of a URL": func(t *testing.T, p *project) {
			source := serve(t, func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("ETag", `"one"`)
				fmt.Fprint(w, "w")
			})
			imports := func(etag string) Files {
				return Files{"x.dvc": "deps: [{path: '" + source + "/w', checksum: '\"" + etag + "\"'}]\nouts: [{path: x, hash: md5}]"}
			}
			p.register("x", imports("one"))
			got, said := p.get(p.Dir)
			Equal(t, got, Files{"m": "w"})
			Mentions(t, said, "cannot be checked")
			p.register("x", imports("zero"))
			p.refuses("changed since it was imported")
		},
		"the dvc program, whose files are checked too": func(t *testing.T, p *project) {
			NeedsUnix(t)
			bin := t.TempDir()
			p.Env = p.Env.With("PATH=" + bin + ":" + p.Env.Get("PATH"))
			p.register("a/f", Files{"a/f.dvc": tracks("f", hash("w")), ".dvc/config": settings(p.address, "novelty = 1")})
			Script(t, filepath.Join(bin, "dvc"), "grep -q novelty .dvc/config && test -f a/f.dvc && printf w >a/f")
			got, said := p.get(p.Dir)
			Equal(t, got, Files{"m": "w"})
			Mentions(t, said, "is left to the dvc program", `"novelty" is not known`)
			Script(t, filepath.Join(bin, "dvc"), "printf x >a/f")
			p.refuses("a/f", "damaged")
		},
	})
}

func TestErrorsNameTheFileTheRemoteAndTheCause(t *testing.T) {
	each(t, map[string]func(*testing.T, *project){
		"never pushed": func(t *testing.T, p *project) {
			p.register("d", Files{"d.dvc": tracks("d", p.pushFolder(Files{"a": "1", "b": "2"}))})
			Must(t, os.Remove(filepath.Join(p.remote, key(hash("2")))))
			p.refuses("cannot get d/b", `remote "store" (`+p.address, "never pushed", "dvc push")
		},
		"damaged": func(t *testing.T, p *project) {
			folder := p.pushFolder(Files{"a": "weights"})
			p.register("d", Files{"d.dvc": tracks("d", folder)})
			Write(t, filepath.Join(p.remote, key(hash("weights"))), "wei")
			p.refuses("d/a", "damaged")
			Write(t, filepath.Join(p.remote, key(folder)), "[]")
			p.refuses("the list of files of d", "damaged")
		},
		"no credentials, and no access": func(t *testing.T, p *project) {
			locked := answering(t, http.StatusUnauthorized)
			p.register("f", Files{"f.dvc": tracks("f", hash("w")), ".dvc/config": settings(locked)})
			p.refuses("no credentials were found")
			p.register("f", Files{".dvc/config": settings(locked, "auth = basic", "user = me", "password = hidden")})
			Lacks(t, p.refuses("access is denied"), "hidden")
		},
		"down": func(t *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", hash("w")), ".dvc/config": settings(answering(t, http.StatusBadGateway))})
			Lacks(t, p.refuses("502", "tried"), "never pushed")
		},
		"down for many files": func(t *testing.T, p *project) {
			var requests atomic.Int64
			files := Files{".dvc/config": settings(serve(t, func(http.ResponseWriter, *http.Request) {
				requests.Add(1)
				panic(http.ErrAbortHandler)
			}), "jobs = 1")}
			for i := range 100 {
				files[fmt.Sprintf("d/%d.dvc", i)] = tracks(fmt.Sprint(i), hash(fmt.Sprint(i)))
			}
			p.register("d", files)
			p.refuses("100 of its files failed")
			Equal(t, requests.Load() < 20, true)
		},
		"no remote": func(_ *testing.T, p *project) {
			p.register("f", Files{"f.dvc": tracks("f", hash("w")), ".dvc/config": ""})
			p.refuses("no default remote")
		},
		"paths that leave the target": func(_ *testing.T, p *project) {
			for _, name := range []string{"../../../x", "/x", "a/../../x", ".git/config"} {
				p.register("d", Files{"d.dvc": tracks("d", p.pushFolder(Files{name: "1"}))})
				p.refuses("safe")
			}
			p.register("f", Files{"f.dvc": tracks("f", "../../secret")})
			p.refuses("is not an MD5")
		},
	})
}

func TestReadAll(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	folder := p.pushFolder(Files{"a": "1", "big": "too many bytes"})
	var places []content.Place
	for _, files := range []Files{{"git": "g", "d.dvc": tracks("d", folder)}, {"git": Gone}, {"d.dvc": tracks("d", hash("unpushed"))}} {
		commit := p.register("d", files)
		places = append(places, content.Place{Commit: commit, Path: "git"}, content.Place{Commit: commit, Path: "d"})
	}
	repo, err := clone.Open(t.Context(), p.Dir, git.Options{Env: p.Env})
	Must(t, err)
	defer repo.Close()
	resolver := content.New(repo, content.Options{Env: p.Env})
	defer resolver.Close()
	texts, err := resolver.ReadAll(t.Context(), places, 5)
	Must(t, err)
	var got []string
	for i := range texts {
		for _, text := range texts[i] {
			for name, kind := range map[string]error{"absent": fs.ErrNotExist, "large": download.ErrTooLarge, "missing": download.ErrMissing} {
				if errors.Is(text.Err, kind) {
					text.Data = []byte(name)
				}
			}
			got = append(got, fmt.Sprintf("%d %s %s", i/2, text.Path, text.Data))
		}
	}
	Equal(t, got, []string{"0 git g", "0 d/a 1", "0 d/big large", "1 git absent", "1 d/a 1", "1 d/big large", "2 git absent", "2 d missing"})
	Equal(t, p.requests(), 4)
}
