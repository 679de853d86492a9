// Package download copies stored objects: checked against their hashes as
// they stream, large ones in parts side by side, and resuming after a broken connection.
package download

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/org/gto-action/internal/retry"
)

// The reasons why an object cannot be had, other than the network.
var (
	ErrNoCredentials = errors.New("no credentials were found")
	ErrDenied        = errors.New("access is denied")
	ErrMissing       = errors.New("it was never pushed there, or has been removed")
	ErrDamaged       = errors.New("it is damaged there")
	ErrTooLarge      = errors.New("it is larger than the limit")
)

// WriteError is a fault on this side, which no other source would mend.
type WriteError struct{ Err error }

func (w *WriteError) Error() string { return w.Err.Error() }
func (w *WriteError) Unwrap() error { return w.Err }

// Span is the bytes of an object from From up to To. A To of 0 is its end.
type Span struct{ From, To int64 }

// Body is an object's bytes from Start on, which may be before the span that was asked for.
type Body struct {
	io.ReadCloser
	Start  int64
	Size   int64 // of the whole object, or -1
	Ranges bool  // asking for parts is worth it
	ETag   string
	Page   bool // the server calls it HTML
	Gzip   bool // the server says that it has compressed it, though it was not asked to
}

// Opener starts to read a span of one object. Its errors and the body's may be retry.Passing.
type Opener func(ctx context.Context, span Span) (*Body, error)

// Object is something to download.
type Object struct {
	Open     Opener
	Sums     []Sum
	Expected int64 // its share of the progress bar's total
	Recorded int64 // its size or that of its folder, or 0. It ends a reply of no stated length that goes on and on.
	Limit    int64 // the most bytes that it may have, or 0
}

// Sink takes an object. Parts are written in any order and at the same time.
type Sink interface {
	io.WriterAt
	io.ReaderAt
	Truncate(size int64) error
}

// Downloader may be used by many goroutines, which then share its extra connections.
type Downloader struct {
	policy   retry.Policy
	progress *Progress
	helpers  chan struct{}
	buffers  sync.Pool
}

// New returns a downloader. progress may be nil.
func New(policy retry.Policy, progress *Progress) *Downloader {
	return &Downloader{policy: policy, progress: progress, helpers: make(chan struct{}, maxHelpers),
		buffers: sync.Pool{New: func() any { return new([128 << 10]byte) }}}
}

// Get copies an object into the sink that create makes once the object is known to be there. After an error, the sink's content is of no use.
func (d *Downloader) Get(ctx context.Context, o Object, create func() (Sink, error)) error {
	t := &transfer{Downloader: d, Object: o}
	err := t.run(ctx, create)
	// The fault may be in how the object came, and it is not to be blamed before it has come plainly.
	refusal, refused := errors.AsType[*Refusal](err)
	if t.doubtful.Load() && (errors.Is(err, ErrDamaged) || refused && (refusal.Status < 500 || refusal.Status == http.StatusNotImplemented)) {
		again := &transfer{Downloader: d, Object: o, plain: true}
		return again.run(ctx, func() (Sink, error) { return t.sink, t.sink.Truncate(0) })
	}
	return err
}

func (t *transfer) run(ctx context.Context, create func() (Sink, error)) (err error) {
	t.meter = t.progress.Track(t.Expected)
	defer func() { t.meter.End(err == nil) }()
	s := &stream{transfer: t}
	defer s.close()
	if err := t.policy.Do(ctx, func() error { return s.connect(ctx, 0) }); err != nil {
		return err
	}
	if t.size, t.etag = s.body.Size, s.body.ETag; t.Limit > 0 && t.size > t.Limit {
		return TooLarge(t.Limit)
	}
	t.meter.Resize(t.size)
	if t.sink, err = create(); err != nil {
		return &WriteError{err}
	}
	// With no size, a dropped connection can look like the end.
	t.doubtful.Store(t.size < 0 || s.body.Gzip)
	check := NewCheck(t.size, t.Sums...)
	if s.body.Ranges && t.size >= 2*minPart && t.Limit == 0 && !t.plain {
		err = t.inParts(ctx, s, check)
	} else {
		err = s.copy(ctx, t.size, func(p []byte) { _, _ = check.Write(p) })
	}
	if err != nil {
		return err
	}
	return check.Verify()
}

// TooLarge returns the error for an object past a limit.
func TooLarge(limit int64) error {
	if limit%(1<<20) == 0 {
		return fmt.Errorf("%w of %d MiB", ErrTooLarge, limit>>20)
	}
	return fmt.Errorf("%w of %d bytes", ErrTooLarge, limit)
}

// transfer is one object on its way.
type transfer struct {
	*Downloader
	Object
	sink  Sink
	meter *Meter
	size  int64
	etag  string

	plain    bool        // one connection, which never asks for a span
	doubtful atomic.Bool // a plain transfer might end otherwise
}
