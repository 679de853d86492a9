package download

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
)

// Kind is a hash function.
type Kind uint8

// The hash functions that Git, Git LFS and DVC use.
const (
	MD5       Kind = iota
	LegacyMD5      // DVC 2's, which takes CRLF in text for LF
	SHA256
	GitBlob
)

// Sum is a recorded hash. With no Hex, nothing is recorded.
type Sum struct {
	Kind Kind
	Hex  string
}

// Check is a writer that compares what it is given with sums.
type Check struct {
	sums   []Sum
	hashes []hash.Hash
}

// NewCheck starts a check. Only a Git blob's hash depends on size.
func NewCheck(size int64, sums ...Sum) *Check {
	c := &Check{}
	for _, sum := range sums {
		h := md5.New()
		switch {
		case sum.Hex == "":
			continue
		case sum.Kind == LegacyMD5:
			h = &legacy{Hash: h}
		case sum.Kind == SHA256 || sum.Kind == GitBlob && len(sum.Hex) == 2*sha256.Size:
			h = sha256.New()
		case sum.Kind == GitBlob:
			h = sha1.New()
		}
		if sum.Kind == GitBlob {
			fmt.Fprintf(h, "blob %d\x00", size)
		}
		c.sums, c.hashes = append(c.sums, sum), append(c.hashes, h)
	}
	return c
}

func (c *Check) Write(p []byte) (int, error) {
	for _, h := range c.hashes {
		h.Write(p)
	}
	return len(p), nil
}

// Verify ends the check. Its error matches ErrDamaged.
func (c *Check) Verify() error {
	for i, h := range c.hashes {
		if got := hex.EncodeToString(h.Sum(nil)); got != c.sums[i].Hex {
			return fmt.Errorf("%w: its hash is %s, and %s is recorded", ErrDamaged, got, c.sums[i].Hex)
		}
	}
	return nil
}

// DVC 2 decides for each chunk, by its first bytes, whether it is text.
const (
	legacyChunk  = 1 << 20
	legacySample = 512
)

// legacy holds back no more than a sample, or one CR that an LF may follow.
type legacy struct {
	hash.Hash
	at     int // in the chunk
	sample []byte
	isText bool
	heldCR bool
}

func (l *legacy) Write(p []byte) (int, error) {
	all := len(p)
	for len(p) > 0 {
		n := min(len(p), legacyChunk-l.at)
		if l.at < legacySample {
			n = min(n, legacySample-l.at)
			if l.sample = append(l.sample, p[:n]...); len(l.sample) == legacySample {
				l.decide()
			}
		} else {
			l.convert(p[:n])
		}
		if p, l.at = p[n:], (l.at+n)%legacyChunk; l.at == 0 {
			l.release()
		}
	}
	return all, nil
}

func (l *legacy) decide() {
	odd := 0
	for _, c := range l.sample {
		if (c < 32 || c > 126) && bytes.IndexByte([]byte("\n\r\t\f\b"), c) < 0 {
			odd++
		}
	}
	l.isText = bytes.IndexByte(l.sample, 0) < 0 && odd*10 <= len(l.sample)*3
	l.convert(l.sample)
	l.sample = l.sample[:0]
}

func (l *legacy) convert(p []byte) {
	if l.isText && len(p) > 0 {
		l.heldCR = l.heldCR && p[0] != '\n'
		l.release()
		p, l.heldCR = bytes.CutSuffix(p, []byte("\r"))
		for end := bytes.Index(p, []byte("\r\n")); end >= 0; end = bytes.Index(p, []byte("\r\n")) {
			l.Hash.Write(p[:end])
			p = p[end+1:]
		}
	}
	l.Hash.Write(p)
}

func (l *legacy) release() {
	if l.heldCR {
		l.Hash.Write([]byte("\r"))
	}
	l.heldCR = false
}

func (l *legacy) Sum(b []byte) []byte {
	l.decide()
	l.release()
	return l.Hash.Sum(b)
}
