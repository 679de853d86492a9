package download

import (
	"bytes"
	"encoding/hex"
	"hash"
)

// The old hash converts a file chunk by chunk, and tells text by a sample.
const (
	legacyChunk  = 1 << 20
	legacySample = 512
)

// legacy is the old hash in both its forms. DVC 1 and 2 let the first chunk's sample decide for the whole
// file. DVC 3, where it writes an old record again, lets each chunk's decide for that chunk.
type legacy struct {
	reading          // DVC 2's
	byChunk *reading // DVC 3's; nil while the two agree
	want    string

	at      int // in the chunk
	sample  []byte
	decided bool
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
			l.each(func(r *reading) { r.convert(p[:n]) })
		}
		if p, l.at = p[n:], (l.at+n)%legacyChunk; l.at == 0 {
			l.each((*reading).release)
		}
	}
	return all, nil
}

func (l *legacy) each(do func(*reading)) {
	if do(&l.reading); l.byChunk != nil {
		do(l.byChunk)
	}
}

func (l *legacy) decide() {
	odd := 0
	for _, c := range l.sample {
		if (c < 32 || c > 126) && bytes.IndexByte([]byte("\n\r\t\f\b"), c) < 0 {
			odd++
		}
	}
	switch isText := bytes.IndexByte(l.sample, 0) < 0 && odd*10 <= len(l.sample)*3; {
	case !l.decided:
		l.isText, l.decided = isText, true
	case l.byChunk != nil:
		l.byChunk.isText = isText
	case isText != l.isText:
		sofar, _ := l.Hash.(hash.Cloner).Clone() // MD5 always can.
		l.byChunk = &reading{Hash: sofar, isText: isText}
	}
	l.each(func(r *reading) { r.convert(l.sample) })
	l.sample = l.sample[:0]
}

// Sum returns the form that is wanted, or else DVC 2's.
func (l *legacy) Sum(b []byte) []byte {
	if len(l.sample) > 0 {
		l.decide()
	}
	l.each((*reading).release)
	if l.byChunk != nil && hex.EncodeToString(l.byChunk.Sum(nil)) == l.want {
		return l.byChunk.Sum(b)
	}
	return l.Hash.Sum(b)
}

// reading hashes text with LF for CRLF. It holds back a CR that an LF may follow.
type reading struct {
	hash.Hash
	isText, heldCR bool
}

func (r *reading) convert(p []byte) {
	if r.isText && len(p) > 0 {
		r.heldCR = r.heldCR && p[0] != '\n'
		r.release()
		p, r.heldCR = bytes.CutSuffix(p, []byte("\r"))
		for end := bytes.Index(p, []byte("\r\n")); end >= 0; end = bytes.Index(p, []byte("\r\n")) {
			r.Write(p[:end])
			p = p[end+1:]
		}
	}
	r.Write(p)
}

func (r *reading) release() {
	if r.heldCR {
		r.Write([]byte("\r"))
	}
	r.heldCR = false
}
