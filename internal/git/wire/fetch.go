package wire

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/pack"
)

var errShallowServer = fmt.Errorf("the server's repository is shallow, and %w", git.ErrNeedsProgram)

// Fetch implements git.Transport.
func (c *Client) Fetch(ctx context.Context, w git.Want) error {
	if c.offer == nil {
		offer, err := c.greet(ctx, uploadPack)
		if err != nil {
			return err
		}
		c.offer = offer
	}
	g := c.offer
	if !g.v2 {
		defer c.Close() // Version 0 ends with its one pack.
	}
	r, err := g.fetchRequest(w)
	if err != nil {
		return err
	}
	return c.ask(ctx, r, func(r *reply) error {
		if err := awaitPack(r, w); err != nil {
			return err
		}
		progress := &meter{Reader: r, terminal: c.access.Progress, shown: time.Now()}
		defer progress.erase()
		return pack.Receive(ctx, w.Into.Path("objects/pack"), len(w.IDs[0])/2, progress, w.Promisor)
	})
}

func (g *greeting) fetchRequest(w git.Want) (*request, error) {
	// A filter is of use only where the objects that it leaves out can be asked for later.
	filter := w.Filter != "" && g.offers("filter") && (g.v2 || g.offers("allow-reachable-sha1-in-want"))
	if len(w.Boundary) > 0 && !g.offers("shallow") {
		w.Have, w.Boundary = nil, nil // What we have may be named only together with where our history ends.
	}
	r := &request{}
	switch {
	case g.v2:
		r = g.command("fetch")
		r.add("", "ofs-delta", "no-progress")
	case g.shallow && !w.Into.Scratch:
		return nil, errShallowServer
	case !g.offers("side-band-64k"):
		return nil, fmt.Errorf("the server's protocol is an early one, and %w", git.ErrNeedsProgram)
	default:
		r.add("want ", w.IDs[0]+g.choose("side-band-64k", "ofs-delta", "no-progress", "shallow", "filter"))
		w.IDs = w.IDs[1:]
	}
	r.add("want ", w.IDs...)
	r.add("shallow ", w.Boundary...)
	if w.Shallow && g.offers("shallow") {
		r.add("deepen ", "1")
	}
	if filter {
		r.add("filter ", w.Filter)
	}
	if !g.v2 {
		r.WriteString(flush)
	}
	r.add("have ", w.Have...)
	if r.add("", "done"); g.v2 {
		r.WriteString(flush)
	}
	return r, nil
}

// awaitPack passes over the lines before a pack, which in either version end where the side band begins.
func awaitPack(r *reply, w git.Want) error {
	for flushes := 0; flushes < 8; {
		if next, _ := r.in.Peek(5); len(next) == 5 && next[4] <= 3 {
			return nil
		}
		data, err := r.packet()
		commit, cut := strings.CutPrefix(strings.TrimSpace(string(data)), "shallow ")
		switch {
		case err != nil:
			return err
		case data == nil:
			flushes++
		case cut && !w.Into.Scratch && !slices.Contains(w.Boundary, commit):
			return errShallowServer
		}
	}
	return errGarbled
}

// meter shows on a terminal how much of a slow pack has come.
type meter struct {
	io.Reader
	terminal io.Writer
	shown    time.Time
	count    int64
	visible  bool
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if m.count += int64(n); m.terminal != nil && time.Since(m.shown) > time.Second/2 {
		fmt.Fprintf(m.terminal, "\rReceiving from Git: %.1f MB", float64(m.count)/1e6)
		m.shown, m.visible = time.Now(), true
	}
	return n, err
}

func (m *meter) erase() {
	if m.visible {
		fmt.Fprintf(m.terminal, "\r%40s\r", "")
	}
}
