package download

import (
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
			h = &legacy{reading: reading{Hash: h}, want: sum.Hex}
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
