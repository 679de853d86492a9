package download

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	minPart    = 8 << 20
	maxPart    = 64 << 20
	maxHelpers = 7                      // connections beyond each object's first, in all
	patience   = 100 * time.Millisecond // with the first connection alone
)

// inParts hands the parts out in order. The hash needs the bytes in order too, so it
// follows the parts through the sink, close enough behind to find them in the system's cache.
func (t *transfer) inParts(ctx context.Context, first *stream, check *Check) error {
	size := min(max(t.size/(maxHelpers+1)+1, minPart), maxPart)
	written := make([]atomic.Int64, (t.size+size-1)/size)
	news := make(chan struct{}, 1)
	group, ctx := errgroup.WithContext(ctx)
	var last atomic.Int64
	work := func(s *stream, part int64) error {
		defer s.close()
		for ; part < int64(len(written)); part = last.Add(1) {
			// Only the first connection runs on past its part.
			if s.at != part*size || !s.endless {
				s.close()
			}
			s.at = part * size
			err := s.copy(ctx, min(s.at+size, t.size), func(p []byte) {
				written[part].Add(int64(len(p)))
				select {
				case news <- struct{}{}:
				default:
				}
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
	group.Go(func() error { return work(first, 0) })
	finished := make(chan struct{})
	help := sync.OnceFunc(func() {
		for range min(maxHelpers, len(written)-1) {
			group.Go(func() error {
				select {
				case t.helpers <- struct{}{}:
					defer func() { <-t.helpers }()
					return work(&stream{transfer: t}, last.Add(1))
				case <-finished:
					return nil
				}
			})
		}
	})
	group.Go(func() error {
		defer close(finished)
		buffer, start, hashing := make([]byte, 256<<10), time.Now(), time.Duration(0)
		tick := time.NewTicker(patience / 4)
		defer tick.Stop()
		for at := int64(0); at < t.size; {
			ready, since := at/size*size+written[at/size].Load()-at, time.Now()
			if _, err := io.CopyBuffer(check, io.NewSectionReader(t.sink, at, ready), buffer); err != nil {
				return &WriteError{err}
			}
			// While one connection nearly keeps the hash busy, more of them only burden the server.
			if hashing += time.Since(since); time.Since(start) > patience+4*hashing {
				help()
			}
			if at += ready; ready == 0 {
				select {
				case <-news:
				case <-tick.C:
				case <-ctx.Done():
					return context.Cause(ctx)
				}
			}
		}
		return nil
	})
	return group.Wait()
}
