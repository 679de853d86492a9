package wire

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// Push implements git.Transport.
func (c *Client) Push(ctx context.Context, d git.Delivery) error {
	defer c.Close()
	g, err := c.greet(ctx, receivePack)
	if err != nil {
		return err
	}
	commands, err := g.commands(c.access, d.Changes)
	if err != nil {
		return err
	}
	// In a file, a request of any size has a known length and can be sent again.
	file, err := os.CreateTemp(c.access.TempDir, "gto-push-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	w := bufio.NewWriterSize(file, 64<<10)
	if _, err = commands.WriteTo(w); err == nil && git.Created(d.Changes) != nil {
		err = d.Pack(w, git.IDs(g.Refs))
	}
	if err := errors.Join(err, w.Flush()); err != nil {
		return err
	}
	size, _ := file.Seek(0, io.SeekCurrent)
	return c.exchange(ctx, receivePack, io.NewSectionReader(file, 0, size), func(r *reply) error {
		return readReport(r, g.offers("side-band-64k"), len(d.Changes))
	})
}

func (g *greeting) commands(a git.Access, changes []git.Change) (*request, error) {
	switch {
	case !g.offers("report-status"):
		return nil, fmt.Errorf("the server does not report on a push, and %w", git.ErrNeedsProgram)
	case len(changes) > 1 && !g.offers("atomic"):
		return nil, fmt.Errorf("%w: the server cannot take several tags atomically, so write one at a time", git.ErrRejected)
	case len(changes[0].Old+changes[0].New) == 64 != g.SHA256 && changes[0].Old == "":
		return nil, fmt.Errorf("%w: one repository uses SHA-256 and the other does not", git.ErrRejected)
	}
	r, now := &request{}, git.ByName(g.Refs)
	capabilities := "\x00" + g.choose("report-status", "side-band-64k", "quiet")
	if len(changes) > 1 {
		capabilities += " atomic"
	}
	for _, c := range changes {
		if now[c.Ref()] != c.Old {
			return nil, program.Rejection(a, []program.Refusal{{Ref: c.Ref(), Reason: "has changed on the remote"}}, "")
		}
		from, to := c.Hashes()
		line := from + " " + to + " " + c.Ref() + capabilities
		fmt.Fprintf(r, "%04x%s", len(line)+4, line)
		capabilities = ""
	}
	r.WriteString(flush)
	return r, nil
}

// readReport returns nil only if the server confirms each of the changes.
func readReport(outer *reply, banded bool, changes int) error {
	r := outer
	if banded {
		// The band ends after the server's hooks have run.
		whole, err := io.ReadAll(io.LimitReader(outer, maxText))
		if err != nil {
			return err
		}
		r = newReply(outer.access, bytes.NewReader(whole))
	}
	var refusals []program.Refusal
	unpacking, taken := "", 0
	err := r.lines(func(line string) error {
		switch word, rest, _ := strings.Cut(line, " "); {
		case word == "ok":
			taken++
		case word == "ng":
			ref, reason, _ := strings.Cut(rest, " ")
			refusals = append(refusals, program.Refusal{Ref: ref, Reason: cmp.Or(unpacking, reason)})
		case word == "unpack" && rest != "ok":
			unpacking = rest
		}
		return nil
	})
	switch {
	case len(refusals) > 0 && taken == 0:
		return program.Rejection(r.access, refusals, string(outer.said))
	case err != nil && len(outer.said) > 0:
		return program.Complaint(r.access, "the server says: "+string(outer.said))
	case err == nil && taken != changes:
		return fmt.Errorf("the server confirmed %d of %d changes", taken, changes)
	}
	return err
}
