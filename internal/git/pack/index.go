package pack

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"sort"
	"strings"
	"sync"
)

// An index of version 2 has this mark and 256 running counts, by a hash's first byte. Then come all hashes,
// sorted, their checksums, their offsets in 31 bits, and the offsets that need more. One of version 1 has
// the counts, and then each offset with its hash.
const (
	indexMark   = "\xfftOc\x00\x00\x00\x02"
	indexHeader = len(indexMark) + 256*4
)

// index reads the hashes with one first byte when they are first needed, so a question costs little in any repository.
type index struct {
	file    *os.File
	idSize  int
	old     bool // of version 1
	counts  [257]int64
	buckets [256]struct {
		once         sync.Once
		ids, offsets []byte
		err          error
	}
}

func openIndex(name string, idSize int) (*index, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	x, header := &index{file: f, idSize: idSize}, make([]byte, indexHeader)
	_, err = f.ReadAt(header, 0)
	header, marked := bytes.CutPrefix(header, []byte(indexMark))
	x.old = !marked
	for i := range 256 {
		x.counts[i+1] = int64(binary.BigEndian.Uint32(header[4*i:]))
	}
	if info, _ := f.Stat(); err != nil || !slices.IsSorted(x.counts[:]) || x.counts[256] > info.Size() {
		f.Close()
		return nil, fmt.Errorf("%s is damaged, or of a newer version; check the repository with git fsck", name)
	}
	return x, nil
}

func (x *index) bucket(first byte) (ids, offsets []byte, err error) {
	b := &x.buckets[first]
	b.once.Do(func() {
		from, n, size := x.counts[first], x.counts[int(first)+1]-x.counts[first], int64(x.idSize)
		read := func(count, at int64) []byte {
			data := make([]byte, count)
			if _, err := x.file.ReadAt(data, at); err != nil {
				data, b.err = nil, fmt.Errorf("cannot read %s: %w; check the repository with git fsck", x.file.Name(), err)
			}
			return data
		}
		if x.old {
			for entry := range slices.Chunk(read(n*(4+size), 256*4+from*(4+size)), 4+x.idSize) {
				b.offsets, b.ids = append(b.offsets, entry[:4]...), append(b.ids, entry[4:]...)
			}
		} else if b.offsets = read(n*4, int64(indexHeader)+x.counts[256]*(size+4)+from*4); b.err == nil {
			b.ids = read(n*size, int64(indexHeader)+from*size)
		}
	})
	return b.ids, b.offsets, b.err
}

// Find returns the offset of an object, given its hash in binary, or 0 if the pack lacks it.
func (x *index) Find(id []byte) (int64, error) {
	ids, offsets, err := x.bucket(id[0])
	i, found := sort.Find(len(ids)/x.idSize, func(i int) int { return bytes.Compare(id, ids[i*x.idSize:][:x.idSize]) })
	if !found {
		return 0, err
	}
	offset := int64(binary.BigEndian.Uint32(offsets[i*4:]))
	if offset < 1<<31 || x.old {
		return offset, nil
	}
	large := make([]byte, 8)
	_, err = x.file.ReadAt(large, int64(indexHeader)+x.counts[256]*int64(x.idSize+8)+(offset-1<<31)*8)
	return int64(binary.BigEndian.Uint64(large)), err
}

// Starting returns the hashes that start with at least two hexadecimal digits.
func (x *index) Starting(digits string) (found []string) {
	first, _ := hex.DecodeString(digits[:2])
	ids, _, _ := x.bucket(first[0])
	for id := range slices.Chunk(ids, x.idSize) {
		if text := hex.EncodeToString(id); strings.HasPrefix(text, digits) {
			found = append(found, text)
		}
	}
	return found
}

// place is what an index says of one object.
type place struct {
	id     string // in binary
	offset int64
	crc    uint32
}

func encodeIndex(places []place, checksum []byte) []byte {
	slices.SortFunc(places, func(a, b place) int { return strings.Compare(a.id, b.id) })
	out, add := []byte(indexMark), binary.BigEndian.AppendUint32
	for first := range 256 {
		out = add(out, uint32(sort.Search(len(places), func(i int) bool { return int(places[i].id[0]) > first })))
	}
	var crcs, offsets, large []byte
	for _, p := range places {
		small := uint32(p.offset)
		if p.offset >= 1<<31 {
			small, large = 1<<31|uint32(len(large)/8), binary.BigEndian.AppendUint64(large, uint64(p.offset))
		}
		out, crcs, offsets = append(out, p.id...), add(crcs, p.crc), add(offsets, small)
	}
	out = slices.Concat(out, crcs, offsets, large, checksum)
	sum := NewHash(len(checksum))
	sum.Write(out)
	return sum.Sum(out)
}
