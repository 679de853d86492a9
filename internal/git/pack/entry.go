package pack

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/org/gto-action/internal/git"
)

// The two kinds of entry that are no object.
const (
	offsetDelta git.Kind = 6
	idDelta     git.Kind = 7
)

// entry is the header of an object or a delta in a pack.
type entry struct {
	kind       git.Kind
	size       int64
	baseOffset int64
	baseID     string // in binary
}

func (e entry) isDelta() bool { return e.kind >= offsetDelta }

// cursor reads a pack through a window, which serves neighbouring objects with one system call.
// Unlike a bufio.Reader, it can jump within the window and knows its place in the file.
type cursor struct {
	file     io.ReaderAt
	idSize   int
	window   []byte
	start    int64 // of the window
	at       int64
	inflater io.Reader
}

func newCursor(file io.ReaderAt, idSize int) *cursor {
	return &cursor{file: file, idSize: idSize, window: make([]byte, 0, 16<<10)}
}

func (c *cursor) rest() ([]byte, error) {
	if c.at < c.start || c.at >= c.start+int64(len(c.window)) {
		size := cap(c.window)
		if c.at != c.start+int64(len(c.window)) {
			size = 1 << 10 // After a jump, the next one may come soon.
		}
		n, err := c.file.ReadAt(c.window[:size], c.at)
		if c.start, c.window = c.at, c.window[:n]; n == 0 {
			return nil, err
		}
	}
	return c.window[c.at-c.start:], nil
}

func (c *cursor) Read(p []byte) (int, error) {
	rest, err := c.rest()
	n := copy(p, rest)
	c.at += int64(n)
	return n, err
}

func (c *cursor) ReadByte() (byte, error) {
	if i := uint64(c.at - c.start); i < uint64(len(c.window)) {
		c.at++
		return c.window[i], nil
	}
	var b [1]byte
	_, err := c.Read(b[:])
	return b[0], err
}

// entry reads a header, and stops at its content.
func (c *cursor) entry(offset int64) (e entry, err error) {
	c.at = offset
	b, err := c.ReadByte()
	var high uint64
	if b&0x80 != 0 {
		high, err = binary.ReadUvarint(c)
	}
	switch e.kind, e.size = git.Kind(b>>4&7), int64(high<<4)|int64(b&15); {
	case err != nil || high >= 1<<50 || e.kind == 0 || e.kind == 5:
		return e, errDamaged
	case e.kind == idDelta:
		id := make([]byte, c.idSize)
		_, err = io.ReadFull(c, id)
		e.baseID = string(id)
	case e.kind == offsetDelta:
		back := int64(-1)
		for b = 0x80; b&0x80 != 0 && err == nil && back < offset; {
			b, err = c.ReadByte()
			back = (back+1)<<7 | int64(b&0x7f)
		}
		if e.baseOffset = offset - back; back <= 0 || back >= offset {
			return e, errDamaged
		}
	}
	return e, err
}

// content streams the entry that was just read.
func (c *cursor) content(e entry) (_ io.Reader, err error) {
	if c.inflater == nil {
		c.inflater, err = zlib.NewReader(c)
	} else {
		err = c.inflater.(zlib.Resetter).Reset(c, nil)
	}
	return Exact(c.inflater, e.size), err
}

// bytes returns the entry that was just read. Beyond a point, memory follows the bytes that come and not the size that was claimed.
func (c *cursor) bytes(e entry) ([]byte, error) {
	if e.size > MaxDeltaSize {
		return nil, errTooLarge
	}
	content, err := c.content(e)
	if err != nil {
		return nil, err
	}
	if e.size > 0 && e.size < smallSize {
		whole := make([]byte, e.size)
		_, err = io.ReadFull(content, whole)
		return whole, err
	}
	var whole bytes.Buffer
	_, err = whole.ReadFrom(content)
	return whole.Bytes(), err
}
