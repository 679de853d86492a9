package pack

import (
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"github.com/klauspost/compress/zlib"
	"hash"
	"io"
	"strconv"

	"github.com/org/gto-action/internal/git"
)

const packMark = "PACK\x00\x00\x00\x02"

// NewHash returns the hash function whose results have idSize bytes.
func NewHash(idSize int) hash.Hash {
	if idSize == sha256.Size {
		return sha256.New()
	}
	return sha1.New()
}

// Header returns what precedes an object's content in its hash, and in a loose object.
func Header(kind git.Kind, size int64) []byte {
	return append(strconv.AppendInt([]byte(kind.String()+" "), size, 10), 0)
}

// Write streams objects as a pack with no deltas.
func Write(out io.Writer, idSize int, ids []string, read func(id string, visit func(git.Object) error) error) error {
	sum := NewHash(idSize)
	w := io.MultiWriter(out, sum)
	deflate, _ := zlib.NewWriterLevel(w, zlib.BestSpeed) // The level is valid.
	_, err := w.Write(binary.BigEndian.AppendUint32([]byte(packMark), uint32(len(ids))))
	for i := 0; err == nil && i < len(ids); i++ {
		err = read(ids[i], func(o git.Object) error {
			header := []byte{byte(o.Kind)<<4 | byte(o.Size&15)}
			if o.Size > 15 {
				header = binary.AppendUvarint([]byte{header[0] | 0x80}, uint64(o.Size>>4))
			}
			_, e1 := w.Write(header)
			deflate.Reset(w)
			_, e2 := io.Copy(deflate, o.Content)
			return errors.Join(e1, e2, deflate.Close())
		})
	}
	if err == nil {
		_, err = out.Write(sum.Sum(nil))
	}
	return err
}
