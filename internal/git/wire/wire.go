// Package wire speaks Git's protocol, version 2 or 0, in one conversation over HTTP(S), SSH, TCP or a pipe.
package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
)

// The two services of a server.
const (
	uploadPack  = "git-upload-pack"
	receivePack = "git-receive-pack"
)

// carrier moves bytes to and from a service.
type carrier interface {
	// exchange sends a request and passes the reply to read. With no request it starts the service, whose greeting is the reply.
	exchange(ctx context.Context, service string, request *io.SectionReader, read func(io.Reader) error) error
	// hangUp ends the service, and reports whether the next request must start it again.
	hangUp() bool
}

// Client implements git.Transport.
type Client struct {
	access  git.Access
	carrier carrier
	offer   *greeting // of the upload service, while it runs
}

// New returns a client. It connects when it is first used.
func New(a git.Access) *Client {
	if git.WebOrigin(a.URL) != "" {
		return &Client{access: a, carrier: &webCarrier{access: a, base: strings.TrimRight(a.URL, "/")}}
	}
	return &Client{access: a, carrier: &stream{access: a}}
}

// Close implements git.Transport.
func (c *Client) Close() {
	if c.carrier.hangUp() {
		c.offer = nil
	}
}

func (c *Client) exchange(ctx context.Context, service string, request *io.SectionReader, read func(*reply) error) error {
	err := c.carrier.exchange(ctx, service, request, func(r io.Reader) error { return read(newReply(c.access, r)) })
	if err != nil {
		c.Close()
	}
	return err
}

func (c *Client) ask(ctx context.Context, r *request, read func(*reply) error) error {
	return c.exchange(ctx, uploadPack, io.NewSectionReader(strings.NewReader(r.String()), 0, int64(r.Len())), read)
}

// greeting is what a service says first. Only in version 0 does it list refs.
type greeting struct {
	git.Listing
	v2      bool
	offered []string
	shallow bool // the server's own history is cut
}

func (g *greeting) offers(capability string) bool { return slices.Contains(g.offered, capability) }

// choose returns those of the capabilities that the server offers, each after a space, and our own.
func (g *greeting) choose(capabilities ...string) (chosen string) {
	for _, c := range append(capabilities, "object-format=sha256") {
		if g.offers(c) {
			chosen += " " + c
		}
	}
	return chosen
}

func (c *Client) greet(ctx context.Context, service string) (g *greeting, err error) {
	c.Close()
	err = c.exchange(ctx, service, nil, func(r *reply) (err error) {
		g, err = readGreeting(r)
		return err
	})
	if errors.Is(err, errGarbled) {
		err = fmt.Errorf("%w, and %w", err, git.ErrNeedsProgram)
	}
	return g, err
}

func readGreeting(r *reply) (*greeting, error) {
	g, preamble := &greeting{}, false
	read := func(line string) error {
		line, capabilities, _ := strings.Cut(line, "\x00")
		first, rest, _ := strings.Cut(line, " ")
		g.offered = append(g.offered, strings.Fields(capabilities)...)
		switch preamble = first == "#"; {
		case g.v2 && strings.HasPrefix(line, "fetch="):
			g.offered = append(g.offered, strings.Fields(line[len("fetch="):])...)
		case g.v2:
			g.offered = append(g.offered, line)
		case first == "version":
			g.v2 = rest == "2"
		case first == "shallow":
			g.shallow = true
		case git.IsID(first):
			g.Add(first, rest)
		case !preamble:
			return errGarbled
		}
		return nil
	}
	err := r.lines(read)
	if err == nil && preamble {
		err = r.lines(read)
	}
	g.All, g.SHA256 = !g.v2, g.SHA256 || g.offers("object-format=sha256")
	return g, err
}

// command starts a request of version 2.
func (g *greeting) command(name string) *request {
	r := &request{}
	r.add("command=", name)
	r.add("", strings.Fields(g.choose())...)
	r.WriteString(delimiter)
	return r
}

// List implements git.Transport.
func (c *Client) List(ctx context.Context, prefixes []string) (l git.Listing, err error) {
	if c.offer == nil || !c.offer.v2 {
		offer, err := c.greet(ctx, uploadPack)
		if err != nil {
			return l, err
		}
		if c.offer = offer; !offer.v2 {
			return offer.Listing, nil
		}
	}
	r := c.offer.command("ls-refs")
	r.add("", "peel")
	r.add("ref-prefix ", prefixes...)
	r.WriteString(flush)
	l.SHA256 = c.offer.SHA256
	err = c.ask(ctx, r, func(r *reply) error { return readRefs(r, &l) })
	return l, err
}

func readRefs(r *reply, l *git.Listing) error {
	return r.lines(func(line string) error {
		id, rest, _ := strings.Cut(line, " ")
		name, attributes, _ := strings.Cut(rest, " ")
		_, peeled, _ := strings.Cut(attributes, "peeled:")
		if peeled, _, _ = strings.Cut(peeled, " "); !git.IsID(id) || len(id) == 64 != l.SHA256 || peeled != "" && !git.IsID(peeled) {
			return errGarbled
		}
		if l.Add(id, name); peeled != "" {
			l.Add(peeled, name+"^{}")
		}
		return nil
	})
}
