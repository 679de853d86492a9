package download

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/org/gto-action/internal/retry"
)

// stream reads an object onwards from some place, over as many connections as that takes.
type stream struct {
	*transfer
	body    *Body // nil between connections
	at      int64
	endless bool // the body runs to the end of the object
}

func (s *stream) close() {
	if s.body != nil {
		s.body.Close()
		s.body = nil
	}
}

func (s *stream) connect(ctx context.Context, to int64) error {
	span := Span{s.at, to}
	if s.plain {
		span = Span{}
	} else if s.at > 0 {
		s.doubtful.Store(true)
	}
	body, err := s.Open(ctx, span)
	if err == nil && s.plain && body.Gzip {
		err = body.decompress()
	}
	if err != nil {
		return err
	}
	// With no hash, nothing else would notice that the pieces are of two objects.
	replaced := len(NewCheck(0, s.Sums...).sums) == 0 && s.sink != nil && (body.ETag != s.etag || body.Size != s.size)
	switch {
	case replaced:
		err = errors.New("it was replaced during the download; try again")
	case body.Start > s.at:
		err = fmt.Errorf("the server sent it from byte %d, and byte %d was asked for", body.Start, s.at)
	default:
		// A server that knows no ranges starts again.
		if _, err = io.CopyN(io.Discard, body, s.at-body.Start); errors.Is(err, io.EOF) {
			err = retry.Again(io.ErrUnexpectedEOF)
		}
	}
	if err != nil {
		body.Close()
		return err
	}
	s.body, s.endless = body, to == 0
	return nil
}

// copy writes the bytes up to end, or with -1 all that are left, and shows each piece to seen.
func (s *stream) copy(ctx context.Context, end int64, seen func([]byte)) error {
	for finished := false; !finished; {
		err := s.policy.Do(ctx, func() error {
			before := s.at
			err := s.attempt(ctx, end, seen)
			if finished = err == nil; !finished {
				s.close()
			}
			// A connection that brought something costs no wait, and none of the time allowed for faults.
			if _, passing := errors.AsType[*retry.Passing](err); passing && s.at > before {
				return nil
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *stream) attempt(ctx context.Context, end int64, seen func([]byte)) error {
	if s.body == nil {
		if err := s.connect(ctx, max(end, 0)); err != nil {
			return err
		}
	}
	buffer := s.buffers.Get().(*[128 << 10]byte)
	defer s.buffers.Put(buffer)
	for s.at != end && ctx.Err() == nil {
		p := buffer[:]
		if end >= 0 {
			p = p[:min(int64(len(p)), end-s.at)]
		}
		n, err := s.body.Read(p)
		if s.Limit > 0 && s.at+int64(n) > s.Limit {
			return TooLarge(s.Limit)
		}
		// Under DVC's old hash, the stored text may have longer line ends than the one that was recorded.
		if end < 0 && s.Recorded > 0 && s.at > 2*s.Recorded+1<<20 {
			return fmt.Errorf("the server sends far more than the %d bytes that are recorded; check the address", s.Recorded)
		}
		if _, err := s.sink.WriteAt(p[:n], s.at); err != nil {
			return &WriteError{err}
		}
		s.at += int64(n)
		s.meter.Add(n)
		switch seen(p[:n]); {
		case s.at == end || errors.Is(err, io.EOF) && end < 0:
			return nil
		case errors.Is(err, io.EOF):
			return retry.Again(io.ErrUnexpectedEOF)
		case err != nil:
			return err
		}
	}
	return context.Cause(ctx)
}
