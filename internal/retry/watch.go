package retry

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

// ErrSilent says that a server sent and took nothing for too long.
var ErrSilent = errors.New("the server did not answer")

// Watch ends an exchange in which the other side has fallen silent.
type Watch struct {
	Period time.Duration // of each wait after the first

	timer *time.Timer
	fired atomic.Bool
}

// NewWatch calls abort, which must make the pending read or write fail, unless there is a sign of life within first.
func NewWatch(first time.Duration, abort func()) *Watch {
	w := &Watch{Period: Silence}
	w.timer = time.AfterFunc(first, func() {
		w.fired.Store(true)
		abort()
	})
	return w
}

// Wait starts a new period of waiting for the other side.
func (w *Watch) Wait() { w.timer.Reset(w.Period) }

// Rest stops the clock while it is our turn.
func (w *Watch) Rest() { w.timer.Stop() }

// Blame returns the passing error for silence if that is what caused err, and otherwise err.
func (w *Watch) Blame(err error) error {
	if err != nil && w.fired.Load() {
		return Again(fmt.Errorf("%w for %s", ErrSilent, w.Period))
	}
	return err
}

// Read reads under the watch, so that a slow consumer is never taken for a silent server.
func (w *Watch) Read(r io.Reader, p []byte) (int, error) {
	w.Wait()
	n, err := r.Read(p)
	w.Rest()
	return n, w.Blame(err)
}
