// Package pack reads, receives and writes Git's pack files, with SHA-1 or SHA-256 hashes.
//
// go-git's object store and indexer are not used: they know SHA-1 only, and hold a file in memory whole, however large.
package pack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"github.com/org/gto-action/internal/git"
)

const (
	// MaxDeltaSize bounds the objects that are held in memory to apply a delta. Git makes none over 512 MiB.
	MaxDeltaSize = 1 << 30
	maxChain     = 5000 // Git makes none over 4095
	cacheSize    = 32 << 20
	smallSize    = 8 << 20 // an object below it may be cached
)

var (
	errDamaged  = errors.New("it is damaged")
	errTooLarge = fmt.Errorf("it has a delta over the limit of %d GiB", MaxDeltaSize>>30)
)

// Pack is a pack file with its index. It is safe for concurrent use.
type Pack struct {
	*index
	file    *os.File
	cursors sync.Pool

	mu     sync.Mutex
	bases  map[int64]base // objects that deltas were lately applied to, by offset
	cached int
}

type base struct {
	kind    git.Kind
	content []byte
}

// Open opens NAME.pack and NAME.idx, whose hashes have idSize bytes.
func Open(name string, idSize int) (*Pack, error) {
	x, err := openIndex(name+".idx", idSize)
	if err != nil {
		return nil, err
	}
	p := &Pack{index: x, bases: map[int64]base{}}
	if p.file, err = os.Open(name + ".pack"); err != nil {
		x.file.Close()
		return nil, err
	}
	p.cursors.New = func() any { return newCursor(p.file, idSize) }
	return p, nil
}

// Close releases the files.
func (p *Pack) Close() {
	p.index.file.Close()
	p.file.Close()
}

// Read visits the object at an offset that Find gave. Only one that is stored as a delta is held in memory.
func (p *Pack) Read(offset int64, visit func(git.Object) error) error {
	c := p.cursors.Get().(*cursor)
	defer p.cursors.Put(c)
	e, err := c.entry(offset)
	o := git.Object{Kind: e.kind, Size: e.size}
	if err == nil && e.isDelta() {
		var b base
		b, err = p.build(c, offset, 0)
		o = git.Object{Kind: b.kind, Size: int64(len(b.content)), Content: bytes.NewReader(b.content)}
	} else if err == nil {
		o.Content, err = c.content(e)
	}
	if err != nil {
		return fmt.Errorf("cannot read %s: %w; check the repository with git fsck", p.file.Name(), err)
	}
	return visit(o)
}

// build returns an object's content, applying the chain of deltas below it.
func (p *Pack) build(c *cursor, offset int64, depth int) (b base, err error) {
	p.mu.Lock()
	b, ok := p.bases[offset]
	p.mu.Unlock()
	if ok {
		return b, nil
	}
	e, err := c.entry(offset)
	if b.kind = e.kind; err == nil {
		b.content, err = c.bytes(e)
	}
	if err == nil && e.baseID != "" {
		e.baseOffset, err = p.Find([]byte(e.baseID))
	}
	if err == nil && e.isDelta() {
		if depth > maxChain || e.baseOffset == 0 {
			return b, errDamaged
		}
		delta := b.content
		if b, err = p.build(c, e.baseOffset, depth+1); err == nil {
			b.content, err = patch(b.content, delta)
		}
	}
	if err == nil && depth > 0 && len(b.content) < smallSize {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.cached += len(b.content) + 256; p.cached > cacheSize {
			p.bases, p.cached = map[int64]base{}, len(b.content)
		}
		p.bases[offset] = b
	}
	return b, err
}

// patch applies a delta, which starts with the sizes of its base and of its result.
func patch(base, delta []byte) ([]byte, error) {
	_, n := binary.Uvarint(delta)
	if size, _ := binary.Uvarint(delta[max(n, 0):]); size > MaxDeltaSize {
		return nil, errTooLarge
	}
	return packfile.PatchDelta(base, delta)
}

// Exact returns a reader of size bytes that fails if r has more or fewer. It reads r to its end, where zlib has its checksum.
func Exact(r io.Reader, size int64) io.Reader { return &exact{r, size} }

type exact struct {
	r    io.Reader
	left int64
}

func (e *exact) Read(p []byte) (n int, err error) {
	if n, err = e.r.Read(p[:min(int64(len(p)), e.left)]); err == nil && int64(n) == e.left {
		if _, err = io.ReadFull(e.r, make([]byte, 1)); err == nil {
			err = errDamaged
		}
	}
	if e.left -= int64(n); err == io.EOF && e.left > 0 {
		err = errDamaged
	}
	if err != nil && err != io.EOF {
		n = 0 // With all its bytes, io.ReadFull would drop the error.
	}
	return n, err
}
