// Package lfs reads Git LFS pointers, and finds the objects that they stand for.
package lfs

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"strconv"
	"sync"
)

// maxPointerSize is the size that no pointer reaches.
const maxPointerSize = 1024

// Pointer is what Git holds in place of a file.
type Pointer struct {
	ID   string // the object's SHA-256
	Size int64
	// Extended says that a program changed the file before it was stored, and has to change it back.
	Extended bool
	FileID   string // the SHA-256 from before that change, or else ID
	Text     []byte
}

var pointerText = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\A\s*version https?://(?:git-lfs\.github\.com/spec/v1|hawser\.github\.com/spec/v1|git-media\.io/v/2)\s+` +
		`(?:ext-\S+ sha256:([0-9a-f]{64})\s+(?:ext-.*\s+)*)?oid sha256:([0-9a-f]{64})\s+size ([0-9]{1,18})\s*\z`)
})

// ReadPointer returns the pointer that a blob is, or else a reader of the whole blob.
func ReadPointer(size int64, blob io.Reader) (p Pointer, plain io.Reader, err error) {
	if size >= maxPointerSize {
		return p, blob, nil
	}
	text, err := io.ReadAll(blob)
	if !bytes.Contains(text, []byte("oid sha256:")) || !pointerText().Match(text) {
		return p, bytes.NewReader(text), err
	}
	parts := pointerText().FindSubmatch(text)
	p = Pointer{ID: string(parts[2]), Extended: len(parts[1]) > 0, FileID: cmp.Or(string(parts[1]), string(parts[2])), Text: text}
	p.Size, _ = strconv.ParseInt(string(parts[3]), 10, 64) // It is digits, and few enough.
	return p, nil, err
}
