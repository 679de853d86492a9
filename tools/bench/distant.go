package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
)

// delay is the round trip to the distant server. A new connection takes two more, for TCP and TLS.
const delay = 50 * time.Millisecond

// distant prints the table of reads from a server that is far away.
func (b *bench) distant(r registry) {
	git, err := exec.LookPath("git")
	b.check(err)
	backend := &cgi.Handler{Path: git, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + b.dir, "GIT_HTTP_EXPORT_ALL=1"}, Stderr: io.Discard}
	var connections, requests atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		requests.Add(1)
		time.Sleep(delay)
		backend.ServeHTTP(w, request)
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
			time.Sleep(2 * delay)
		}
	}
	server.Start()
	defer server.Close()

	address := server.URL + "/" + filepath.Base(r.dir)
	name, _, _ := strings.Cut(r.newest, "#")
	with := func(w work, variables ...string) work {
		return func() *exec.Cmd {
			cmd := w()
			cmd.Env = append(cmd.Env, variables...)
			connections.Store(0)
			requests.Store(0)
			return cmd
		}
	}
	gto := func(args ...string) work {
		return func() *exec.Cmd {
			return b.command(b.workspace(r, false), append(append([]string{filepath.Join(b.dir, "gto")}, args...), "--repo", address)...)
		}
	}
	onServer := "GITHUB_SERVER_URL=" + server.URL
	fmt.Println("\n| Work | Time | Connections | Requests | `git ls-remote` | Ratio | Goal |\n| --- | --- | --- | --- | --- | --- | --- |")
	for _, row := range []struct {
		name string
		work work
	}{
		{"step", with(b.step(r, false), onServer)},
		{"step with `pull`", with(b.step(r, false, "INPUT_PULL=true"), onServer)},
		{"step, no `git` program", with(b.step(r, false), onServer, "PATH=")},
		{"`which`", with(gto("which", name, "prod"))},
		{"`show`", with(gto("show"))},
		{"`describe`", with(gto("describe", name+"#prod"))},
		{"`get`", with(gto("get", name+"#prod"))},
	} {
		m := b.measure(b.program(r, "git", "ls-remote", address), row.work)
		fmt.Printf("| %s | %s | %d | %d | %s | %.1f | 3 |\n", row.name, m[1], connections.Load(), requests.Load(), m[0], float64(m[1].median)/float64(m[0].median))
	}
}
