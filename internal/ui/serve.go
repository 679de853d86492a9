package ui

import (
	"bytes"
	"context"
	"errors"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"
)

// Serve answers on a listener until ctx ends. It reads the registry again for each page.
func (from *Source) Serve(ctx context.Context, listener net.Listener) error {
	var turn sync.Mutex // A repository serves one reader at a time.
	server := &http.Server{ReadHeaderTimeout: 10 * time.Second, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy+"; frame-ancestors 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-cache")
		// Under any other name, the request comes from a site that has pointed its own name at this machine.
		name := (&url.URL{Host: r.Host}).Hostname()
		if ip, _ := netip.ParseAddr(name); !ip.IsLoopback() && !strings.EqualFold(name, "localhost") {
			http.Error(w, "This server answers only to 127.0.0.1 and localhost.", http.StatusForbidden)
			return
		}
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			h.Set("Allow", "GET, HEAD")
			http.Error(w, "These pages are read-only.", http.StatusMethodNotAllowed)
			return
		}
		name = strings.TrimPrefix(r.URL.Path, "/")
		if data, err := embedded.ReadFile(name); err == nil && path.Dir(name) == "assets" {
			h.Set("Content-Type", contentType(name))
			_, _ = w.Write(data) // The browser has gone.
			return
		}
		turn.Lock()
		status, body := from.answer(ctx, name)
		turn.Unlock()
		h.Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(status)
		_, _ = body.WriteTo(w)
	})}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	err := server.Serve(listener)
	turn.Lock() // The repository is closed next.
	defer turn.Unlock()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// contentType does not ask the system about scripts, which some Windows machines call plain text.
func contentType(name string) string {
	if path.Ext(name) == ".js" {
		return "text/javascript; charset=utf-8"
	}
	return mime.TypeByExtension(path.Ext(name))
}

func (from *Source) answer(ctx context.Context, name string) (status int, body *bytes.Buffer) {
	if name == "" {
		name = "index.html"
	}
	wanted, _, _ := strings.Cut(strings.TrimPrefix(name, folder), ".")
	problem := page{Site: &site{host: hostOf(ctx, from), Now: time.Now()}, View: "problem", Root: "/", Problem: "There is no such page. Its artifact may have been removed."}
	body, status = &bytes.Buffer{}, http.StatusNotFound
	if name != "index.html" && path.Dir(name)+"/" != folder {
		_ = problem.write(body)
		return status, body
	}
	var detailed []*artifact
	s, err := from.load(ctx, func(a *artifact) bool {
		if a.Slug != wanted || name == "index.html" {
			return false
		}
		detailed = append(detailed, a)
		return true
	})
	if err == nil {
		if write := s.files(detailed)[name]; write != nil {
			if err = write(body); err == nil {
				return http.StatusOK, body
			}
		}
	}
	if body.Reset(); err != nil {
		from.Warn(err.Error())
		status, problem.Problem = http.StatusBadGateway, "The registry cannot be read: "+problem.Site.private(err.Error())
	}
	_ = problem.write(body) // It has nothing that can fail.
	return status, body
}
