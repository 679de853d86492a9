package download

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

// Progress is one bar for all files. With a nil one, nothing is shown.
type Progress struct {
	terminal io.Writer
	name     string

	mu          sync.Mutex
	bar         *progressbar.ProgressBar // nil while the line is free
	done, total int64
	drawn       time.Time
}

// NewProgress returns nil with no terminal.
func NewProgress(terminal io.Writer, name string) *Progress {
	if terminal == nil {
		return nil
	}
	return &Progress{terminal: terminal, name: name}
}

// Expect adds bytes to the total.
func (p *Progress) Expect(n int64) { p.change(0, n) }

func (p *Progress) change(done, total int64) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.done, p.total = p.done+done, p.total+total; done > 0 && time.Since(p.drawn) > 100*time.Millisecond {
		// The library draws a bar that was once full no more, and the total may yet grow.
		p.draw(max(p.total, p.done+1))
	}
}

func (p *Progress) draw(total int64) {
	if p.drawn = time.Now(); p.bar == nil {
		p.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(fmt.Sprintf("%q", p.name)),
			progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(20))
	}
	p.bar.ChangeMax64(total)
	_ = p.bar.Set64(p.done) // A terminal that cannot be written to must not stop the download.
}

// Above runs print on a line of its own. The bar comes back below it.
func (p *Progress) Above(print func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.bar != nil {
			_ = p.bar.Clear()
		}
	}
	print()
}

// Close draws the bar for the last time and ends its line.
func (p *Progress) Close() {
	if p != nil && p.bar != nil {
		p.draw(max(p.total, p.done, 1))
		fmt.Fprintln(p.terminal)
	}
}

// Meter is one attempt at one file.
type Meter struct {
	progress       *Progress
	expected, size int64
	done           atomic.Int64
}

// Track starts an attempt at a file that counts for expected bytes of the total.
func (p *Progress) Track(expected int64) *Meter {
	return &Meter{progress: p, expected: expected, size: expected}
}

// Resize corrects the total, if size is known.
func (m *Meter) Resize(size int64) {
	if size >= 0 {
		m.progress.change(0, size-m.size)
		m.size = size
	}
}

// Add counts bytes that have arrived.
func (m *Meter) Add(n int) {
	m.done.Add(int64(n))
	m.progress.change(int64(n), 0)
}

func (m *Meter) Write(p []byte) (int, error) {
	m.Add(len(p))
	return len(p), nil
}

// End takes a failed attempt back.
func (m *Meter) End(succeeded bool) {
	if succeeded {
		m.Resize(m.done.Load())
	} else {
		m.progress.change(-m.done.Load(), m.expected-m.size)
	}
}
