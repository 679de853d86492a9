package wire

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/retry"
)

// promptLimit is how long a person at a terminal may take over a key's passphrase.
const promptLimit = 5 * time.Minute

// pipe is a running service.
type pipe struct {
	io.Reader
	io.WriteCloser
	// end stops it, makes a pending read or write fail, and returns its last words.
	end func() string
}

// stream carries a conversation over a pipe: to ssh, to a git process, or through TCP.
type stream struct {
	access git.Access
	pipe   *pipe
}

func (s *stream) hangUp() bool {
	if s.pipe != nil {
		timer := time.AfterFunc(time.Second, func(p *pipe) func() { return func() { p.end() } }(s.pipe))
		_, _ = io.WriteString(s.pipe, flush) // It tells a service that waits for a request that none will come.
		timer.Stop()
		s.pipe.end()
		s.pipe = nil
	}
	return true
}

func (s *stream) exchange(ctx context.Context, service string, request *io.SectionReader, read func(io.Reader) error) (err error) {
	patience := retry.Silence
	if request == nil {
		if s.pipe, err = dial(ctx, s.access, service); err != nil {
			return err
		}
		if s.pipe.end = sync.OnceValue(s.pipe.end); s.access.Progress != nil {
			patience = promptLimit
		}
	}
	p := s.pipe
	defer context.AfterFunc(ctx, func() { p.end() })()
	w := &watched{pipe: p, watch: retry.NewWatch(patience, func() { p.end() }), started: request != nil}
	defer w.watch.Rest()
	if request != nil {
		_, _ = io.Copy(w, request) // If the service has gone, its reply or its last words say why.
	}
	if err = read(w); err == nil || !w.broken {
		return err
	}
	words := p.end()
	switch err = w.watch.Blame(errCut); {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, retry.ErrSilent) || strings.TrimSpace(words) == "":
		return err
	}
	complaint := program.Complaint(s.access, words)
	if request != nil && errors.Unwrap(complaint) == nil && !errors.Is(complaint, git.ErrRefused) && !errors.Is(complaint, git.ErrFilter) && s.access.Folder() == "" {
		return retry.Again(complaint) // The server had let us in.
	}
	return complaint
}

// watched ends a pipe that falls silent.
type watched struct {
	pipe            *pipe
	watch           *retry.Watch
	started, broken bool
}

func (w *watched) Read(p []byte) (n int, err error) {
	if w.started {
		w.watch.Wait()
	}
	n, err = w.pipe.Read(p)
	w.watch.Rest()
	w.started, w.broken = true, err != nil
	return n, err
}

func (w *watched) Write(p []byte) (int, error) {
	w.watch.Wait()
	return w.pipe.Write(p)
}
