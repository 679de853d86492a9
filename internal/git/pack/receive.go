package pack

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/org/gto-action/internal/git"
)

// Receive stores a pack, whole or not at all, in a repository's folder of packs. Each object is
// indexed under the hash of its bytes, so none can pass for another. A promisor pack is one of a partial clone.
func Receive(ctx context.Context, dir string, idSize int, stream io.Reader, promisor bool) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, "tmp_pack_")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	size, err := io.Copy(file, stream)
	if err != nil {
		return err
	}
	places, checksum, err := scan(ctx, file, size, idSize)
	if err != nil {
		return fmt.Errorf("the pack that arrived cannot be read: %w", err)
	}
	name := filepath.Join(dir, "pack-"+hex.EncodeToString(checksum))
	if _, err := os.Stat(name + ".idx"); err == nil || len(places) == 0 {
		return nil
	}
	defer os.Remove(file.Name() + "_idx")
	err = errors.Join(os.WriteFile(file.Name()+"_idx", encodeIndex(places, checksum), 0o644), file.Chmod(0o644), file.Close())
	if err == nil && promisor {
		err = os.WriteFile(name+".promisor", nil, 0o644)
	}
	if err == nil {
		err = os.Rename(file.Name(), name+".pack")
	}
	if err != nil {
		return err
	}
	return os.Rename(file.Name()+"_idx", name+".idx") // Readers go by the index, so it comes last.
}

// scanner finds each object's hash. Only deltas and their bases pass through memory.
type scanner struct {
	*cursor
	ctx    context.Context
	places []place
	sum    hash.Hash
	buf    []byte
	// The deltas that wait for a base, which they name in one of two ways.
	byOffset map[int64][]int
	byID     map[string][]int
}

func scan(ctx context.Context, file io.ReaderAt, size int64, idSize int) ([]place, []byte, error) {
	s := scanner{newCursor(file, idSize), ctx, nil, NewHash(idSize), make([]byte, 32<<10), map[int64][]int{}, map[string][]int{}}
	header, checksum, whole := make([]byte, 12), make([]byte, idSize), NewHash(idSize)
	if _, err := io.ReadFull(s, header); err != nil || string(header[:8]) != packMark {
		return nil, nil, errDamaged
	}
	whole.Write(header)
	raw, crc := newCursor(file, idSize), crc32.NewIEEE()
	sums := io.MultiWriter(whole, crc)
	for range binary.BigEndian.Uint32(header[8:]) {
		raw.at = s.at
		if err := s.next(); err != nil {
			return nil, nil, err
		}
		crc.Reset()
		if _, err := io.CopyBuffer(sums, io.LimitReader(raw, s.at-raw.at), s.buf); err != nil {
			return nil, nil, err
		}
		s.places[len(s.places)-1].crc = crc.Sum32()
	}
	if _, err := io.ReadFull(s, checksum); err != nil || s.at != size || !bytes.Equal(checksum, whole.Sum(nil)) {
		return nil, nil, errDamaged
	}
	for i := range s.places {
		if err := s.derive(i, nil, 0); err != nil {
			return nil, nil, err
		}
	}
	if len(s.byOffset)+len(s.byID) > 0 {
		return nil, nil, errors.New("it has a delta without its base")
	}
	return s.places, checksum, nil
}

// next hashes the next object, or notes which base a delta waits for.
func (s *scanner) next() error {
	p, i := place{offset: s.at}, len(s.places)
	e, err := s.entry(s.at)
	if err != nil {
		return err
	}
	content, err := s.content(e)
	switch {
	case err != nil:
	case !e.isDelta():
		p.id, err = s.hash(e.kind, e.size, content)
	case e.kind == idDelta:
		s.byID[e.baseID] = append(s.byID[e.baseID], i)
	default:
		s.byOffset[e.baseOffset] = append(s.byOffset[e.baseOffset], i)
	}
	if s.places = append(s.places, p); err == nil && e.isDelta() {
		_, err = io.Copy(io.Discard, git.Interruptible(s.ctx, content))
	}
	return err
}

func (s *scanner) hash(kind git.Kind, size int64, content io.Reader) (string, error) {
	s.sum.Reset()
	s.sum.Write(Header(kind, size))
	_, err := io.CopyBuffer(s.sum, git.Interruptible(s.ctx, content), s.buf)
	return string(s.sum.Sum(nil)), err
}

// derive applies the deltas that wait for an object, depth first. Its content b is read if it is nil.
func (s *scanner) derive(i int, b *base, depth int) (err error) {
	p := s.places[i]
	if p.id == "" {
		return nil // It is a delta, whose turn comes with its base's.
	}
	deltas := append(s.byOffset[p.offset], s.byID[p.id]...)
	delete(s.byOffset, p.offset)
	delete(s.byID, p.id)
	if b == nil && len(deltas) > 0 {
		b, err = s.load(i)
	}
	for n := 0; err == nil && n < len(deltas); n++ {
		made, err := s.load(deltas[n])
		if made.kind = b.kind; err == nil {
			made.content, err = patch(b.content, made.content)
		}
		if err != nil || depth > maxChain {
			return errors.Join(errDamaged, err)
		}
		if n == len(deltas)-1 {
			b.content = nil // So a long chain of large files holds two of them, and not all.
		}
		if s.places[deltas[n]].id, err = s.hash(made.kind, int64(len(made.content)), bytes.NewReader(made.content)); err != nil {
			return err
		}
		if err := s.derive(deltas[n], made, depth+1); err != nil {
			return err
		}
	}
	return err
}

func (s *scanner) load(i int) (*base, error) {
	e, _ := s.entry(s.places[i].offset) // It has been read before.
	content, err := s.bytes(e)
	return &base{e.kind, content}, err
}
