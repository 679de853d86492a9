package remote_test

import (
	"encoding/pem"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/clone"
	"github.com/org/gto-action/internal/git/remote"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/retry"
)

func options(origin *Repo, variables ...string) git.Options {
	return git.Options{Env: origin.Env.With(variables...), Retry: retry.Policy{Total: 2 * time.Second}}
}

func open(t *testing.T, address string, opts git.Options) git.Repo {
	t.Helper()
	opts.TempDir = t.TempDir()
	repo, err := remote.Open(t.Context(), address, opts)
	Must(t, err)
	t.Cleanup(func() {
		repo.Close()
		Equal(t, Tree(t, opts.TempDir), nil)
	})
	return repo
}

func set(origin *Repo, key, value string) { origin.Git("config", "--global", "--add", key, value) }

func version0(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
	r.Header.Del("Git-Protocol")
	serve(w, r)
}

// secure serves a repository with a certificate that no system trusts, and returns the file that has it.
func secure(t *testing.T, origin *Repo) (address, authority string) {
	server := httptest.NewUnstartedServer(origin.Serve("").Config.Handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	authority = filepath.Join(t.TempDir(), "ca.pem")
	Write(t, authority, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	return server.URL + "/" + Name, authority
}

// fakeSSH makes a program that runs its last argument here, and returns the file in which it notes each connection.
func fakeSSH(t *testing.T, origin *Repo, name, before string) (connections string) {
	NeedsUnix(t)
	dir := t.TempDir()
	Script(t, filepath.Join(dir, name), fmt.Sprintf("%s\nfor last; do :; done; echo >>%s/log; exec sh -c \"git ${last#git-}\"", before, dir))
	set(origin, "core.sshCommand", filepath.Join(dir, name))
	return filepath.Join(dir, "log")
}

// ways set up a server and a user, and return the repository's address.
var ways = map[string]struct {
	needsGit bool
	setUp    func(t *testing.T, origin *Repo) string
}{
	"folder": {false, func(_ *testing.T, origin *Repo) string { return origin.Dir }},
	"http":   {false, func(_ *testing.T, origin *Repo) string { return origin.Serve("").Address() }},
	"version 0": {false, func(_ *testing.T, origin *Repo) string {
		server := origin.Serve("")
		server.Intercept(version0)
		return server.Address()
	}},
	"version 0 that offers least": {false, func(_ *testing.T, origin *Repo) string {
		origin.Git("config", "--remove-section", "uploadpack")
		server := origin.Serve("")
		server.Intercept(version0)
		return server.Address()
	}},
	"no tree filter": {false, func(_ *testing.T, origin *Repo) string {
		origin.Git("config", "uploadpackfilter.tree.allow", "false")
		return origin.Serve("").Address()
	}},
	"own authority": {false, func(t *testing.T, origin *Repo) string {
		address, authority := secure(t, origin)
		set(origin, "http."+address+".sslCAInfo", authority)
		return address
	}},
	"proxy": {false, func(t *testing.T, origin *Repo) string {
		// The address has a port that nothing listens on, so only the proxy leads to the server.
		server := origin.Serve("")
		proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL.Host = server.Listener.Addr().String() }})
		t.Cleanup(proxy.Close)
		set(origin, "http.proxy", proxy.URL)
		return "http://127.0.0.1:1/" + Name
	}},
	"password in the address": {false, func(_ *testing.T, origin *Repo) string {
		return strings.Replace(origin.Serve("secret word").Address(), "//", "//me:secret%20word@", 1)
	}},
	"insteadOf": {false, func(_ *testing.T, origin *Repo) string {
		set(origin, "url."+origin.Serve("").URL+"/.insteadOf", "corp:")
		return "corp:" + Name
	}},
	"renamed": {false, func(_ *testing.T, origin *Repo) string {
		return renamed(origin)
	}},
	"renamed, through git": {true, func(_ *testing.T, origin *Repo) string {
		set(origin, "http.userAgent", "git/other")
		return renamed(origin)
	}},
	"credential helper": {true, func(t *testing.T, origin *Repo) string {
		server, file := origin.Serve("secret"), filepath.Join(t.TempDir(), "credentials")
		Write(t, file, strings.Replace(server.URL, "//", "//me:secret@", 1)+"\n")
		set(origin, "credential.helper", "store --file "+filepath.ToSlash(file))
		return server.Address()
	}},
	"credential helper that is included by the address": {true, func(t *testing.T, origin *Repo) string {
		file := filepath.Join(t.TempDir(), "settings")
		origin.Git("config", "--file", file, "credential.helper", "!echo username=me; echo password=secret; :")
		set(origin, "includeIf.hasconfig:remote.*.url:http://**.path", filepath.ToSlash(file))
		return origin.Serve("secret").Address()
	}},
	"HTTP_PROXY, which Git ignores": {true, func(t *testing.T, origin *Repo) string {
		NeedsUnix(t)
		origin.Env = origin.Env.With("HTTP_PROXY=http://127.0.0.1:1")
		return origin.Serve("").Address()
	}},
	"folder from home": {false, func(t *testing.T, origin *Repo) string {
		path, err := filepath.Rel(origin.Env.Get("HOME"), origin.Dir)
		Must(t, err)
		return "~/" + filepath.ToSlash(path)
	}},
	"netrc": {true, func(t *testing.T, origin *Repo) string {
		Write(t, filepath.Join(origin.Env.Get("HOME"), ".netrc"), "machine 127.0.0.1 login me password secret\n")
		return origin.Serve("secret").Address()
	}},
	"version 0, through git": {true, func(_ *testing.T, origin *Repo) string {
		origin.Git("config", "uploadpack.allowAnySHA1InWant", "false")
		set(origin, "protocol.version", "0")
		return origin.Serve("").Address()
	}},
	"ssh": {true, func(t *testing.T, origin *Repo) string {
		fakeSSH(t, origin, "ssh", "")
		return "git@server:" + origin.Dir
	}},
	"ssh, version 0": {true, func(t *testing.T, origin *Repo) string {
		fakeSSH(t, origin, "wrapper", `[ "$1" != -G ] || exit 1; unset GIT_PROTOCOL`)
		return "ssh://server" + origin.Dir
	}},
}

func renamed(origin *Repo) string {
	server := origin.Serve("secret")
	server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
		if rest, ok := strings.CutPrefix(r.URL.RequestURI(), "/old"); ok {
			http.Redirect(w, r, "/"+Name+rest, http.StatusMovedPermanently)
		} else {
			serve(w, r)
		}
	})
	return strings.Replace(server.URL, "//", "//me:secret@", 1) + "/old"
}

func history(t *testing.T, flags ...string) *Repo {
	origin := New(t, flags...)
	for i := 1; i <= 4; i++ {
		origin.Commit(Files{"models/m": fmt.Sprint("model ", i)})
	}
	origin.Tag("main~2", "m@v2.0.0")
	origin.Tag("main~", "m@v3.0.0")
	return origin
}

func tag(t *testing.T, in git.Repo, name, commit string) git.Change {
	t.Helper()
	Must(t, in.Keep(t.Context(), commit))
	id, err := in.WriteTag(t.Context(), git.Tag{Name: name, Commit: commit, Tagger: git.Signature{Name: "A", Email: "a@example.com", When: time.Now()}, Message: name})
	Must(t, err)
	return git.Change{Tag: name, New: id, Peeled: commit}
}

func model(t *testing.T, repo git.Repo, rev string) string {
	t.Helper()
	commit, err := repo.Resolve(t.Context(), rev)
	Must(t, err)
	text, err := fs.ReadFile(repo.At(t.Context(), commit), "models/m")
	Must(t, err)
	return string(text)
}

func useWithNoClone(t *testing.T, origin *Repo, address string, opts git.Options) {
	repo, ctx := open(t, address, opts), t.Context()
	Equal(t, model(t, repo, "HEAD"), "model 4")
	Equal(t, model(t, repo, "m@v2.0.0"), "model 2")
	Equal(t, model(t, repo, "main~3"), "model 1")
	Equal(t, model(t, open(t, address, opts), origin.Git("rev-parse", "main~3")), "model 1")
	Equal(t, model(t, open(t, address, opts), origin.Git("rev-parse", "--short", "main~3")), "model 1")
	_, err := repo.Resolve(ctx, strings.Repeat("a", len(origin.Git("rev-parse", "main"))))
	Fails(t, err, "no commit")

	blob, err := repo.WriteBlob(ctx, "published")
	Must(t, err)
	tree, err := repo.WriteTree(ctx, []git.Entry{{Path: "models/m", Mode: git.File, ID: blob}})
	Must(t, err)
	commit, err := repo.WriteCommit(ctx, tree, git.Signature{Name: "A", Email: "a@example.com", When: time.Now()}, "Publish")
	Must(t, err)
	Must(t, repo.Update(ctx, []git.Change{tag(t, repo, "m@v1.0.0", origin.Git("rev-parse", "main~3")), tag(t, repo, "m@v9.0.0", commit),
		{Tag: "m@v2.0.0", Old: origin.Git("rev-parse", "m@v2.0.0")}}))
	Equal(t, origin.Tags(), []string{"m@v1.0.0", "m@v3.0.0", "m@v9.0.0"})
	Fails(t, repo.Update(ctx, []git.Change{tag(t, repo, "m@v3.0.0", commit)}), git.ErrRejected.Error())

	other := New(t, "--object-format="+origin.Git("rev-parse", "--show-object-format"))
	peer, err := repo.Peer(ctx, other.Dir)
	Must(t, err)
	defer peer.Close()
	Must(t, peer.Update(ctx, []git.Change{{Tag: "m@v3.0.0", New: origin.Git("rev-parse", "m@v3.0.0"), Peeled: origin.Git("rev-parse", "main~")}}))
	other.Git("fsck", "--strict")
}

func useFromAClone(t *testing.T, origin *Repo, address string, opts git.Options) {
	work, ctx := origin.Clone("--depth=1", "--no-tags"), t.Context()
	work.Git("remote", "set-url", "origin", address)
	origin.Tag(origin.Commit(Files{"models/m": "model 5"}), "m@v5.0.0")
	repo, err := clone.Open(ctx, work.Dir, opts)
	Must(t, err)
	defer repo.Close()
	_, warnings, err := repo.Sync(ctx, false)
	Must(t, err)
	Equal(t, warnings, nil)
	Equal(t, work.Tags(), origin.Tags())
	work.Git("fsck", "--strict")

	work.Git("update-ref", "refs/heads/main", "m@v5.0.0^{}")
	unpushed := work.Commit(Files{"models/m": "model 6"})
	server, err := repo.Origin(ctx)
	Must(t, err)
	Must(t, server.Update(ctx, []git.Change{tag(t, repo, "m@v6.0.0", unpushed)}))
	Equal(t, origin.Git("show", "m@v6.0.0:models/m"), "model 6")
}

func TestEveryWayToAServer(t *testing.T) {
	t.Parallel()
	for name, way := range ways {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			BothBackEnds(t, func(t *testing.T, backEnd string) {
				if way.needsGit && backEnd == "PATH=" {
					t.Skip("it needs git")
				}
				origin := history(t)
				address := way.setUp(t, origin)
				useWithNoClone(t, origin, address, options(origin, backEnd))
				useFromAClone(t, origin, address, options(origin, backEnd))
				origin.Git("fsck", "--strict")
			})
		})
	}
}

func TestSHA256(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		for _, way := range []string{"folder", "http", "version 0"} {
			origin := history(t, "--object-format=sha256")
			address := ways[way].setUp(t, origin)
			useWithNoClone(t, origin, address, options(origin, backEnd))
			useFromAClone(t, origin, address, options(origin, backEnd))
		}
	})
}

func TestAnUnknownAuthorityIsRefused(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := history(t)
		address, _ := secure(t, origin)
		_, err := open(t, address, options(origin, backEnd)).Head(t.Context())
		Fails(t, err, "certificate")
		Lacks(t, err.Error(), "tried")
	})
}

func TestGitsOwnPortAndPlainFiles(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	origin := history(t)
	root := filepath.Dir(filepath.Dir(origin.Dir))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			socket, _ := conn.(*net.TCPConn).File()
			daemon := exec.Command("git", "daemon", "--inetd", "--export-all", "--log-destination=none", "--base-path="+root)
			daemon.Stdin, daemon.Stdout = socket, socket
			_ = daemon.Run()
			socket.Close()
			conn.Close()
		}
	}()
	Equal(t, model(t, open(t, "git://"+listener.Addr().String()+"/"+Name, options(origin, "PATH=")), "m@v2.0.0"), "model 2")

	origin.Git("update-server-info")
	dumb := httptest.NewServer(http.FileServer(http.Dir(root)))
	defer dumb.Close()
	Equal(t, model(t, open(t, dumb.URL+"/"+Name, options(origin)), "m@v2.0.0"), "model 2")
}

func TestAReadIsOneConversation(t *testing.T) {
	t.Parallel()
	origin := history(t)
	for i := range 30 {
		origin.Tag(origin.Commit(Files{fmt.Sprint("folder", i, "/file"): fmt.Sprint(i), "models/m": fmt.Sprint(i)}), fmt.Sprint("n@v1.0.", i))
	}
	readAll := func(address string) {
		repo, ctx := open(t, address, options(origin)), t.Context()
		refs, err := repo.TagRefs(ctx, "n@")
		Must(t, err)
		tags, err := repo.ReadTags(ctx, refs)
		Must(t, err)
		var commits []string
		for _, tag := range tags {
			commits = append(commits, tag.Commit)
		}
		Must(t, repo.Prefetch(ctx, commits, "models/m", "folder0/file"))
		for _, tag := range tags {
			Equal(t, "n@v1.0."+model(t, repo, tag.Commit), tag.Name)
		}
	}
	var connections, requests atomic.Int32
	serve := origin.Serve("").Config.Handler
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		serve.ServeHTTP(w, r)
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.Start()
	defer server.Close()
	readAll(server.URL + "/" + Name)
	Equal(t, [2]int32{connections.Load(), requests.Load()}, [2]int32{1, 5})

	noted := fakeSSH(t, origin, "ssh", "")
	readAll("server:" + origin.Dir)
	Equal(t, Read(t, noted), "\n")
}

func TestARefusedPasswordIsForgotten(t *testing.T) {
	t.Parallel()
	origin := history(t)
	address := ways["credential helper"].setUp(t, origin)
	file := strings.TrimPrefix(origin.Git("config", "credential.helper"), "store --file ")
	Write(t, file, strings.Replace(Read(t, file), "secret", "expired", 1))
	_, err := open(t, address, options(origin)).Head(t.Context())
	Fails(t, err, "401", "credentials")
	Equal(t, Read(t, file), "")
}
