package local

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/klauspost/compress/zlib"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/pack"
)

// objects reads a repository's objects, and those that it borrows. It is safe for concurrent use.
type objects struct {
	idSize int

	mu      sync.Mutex
	folders []string // its own is the first
	opened  map[string]*pack.Pack
	seen    *inventory
}

// inventory is where objects were at the last look. It is never changed.
type inventory struct {
	packs    []*pack.Pack
	loose    map[string][]string // the folders that exist, by a hash's first two digits
	promisor bool
	fault    error // of a pack that could not be opened
}

func idSize(sha256 bool) int {
	if sha256 {
		return 32
	}
	return 20
}

func newObjects(folder string, sha256 bool) *objects {
	return &objects{idSize: idSize(sha256), folders: []string{folder}, opened: map[string]*pack.Pack{}}
}

// Borrow makes another repository's objects readable here, though not by git.
func (s *objects) Borrow(other git.Layout) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if folder := other.Path("objects"); !slices.Contains(s.folders, folder) {
		s.folders, s.seen = append(s.folders, folder), nil
	}
}

func (s *objects) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.opened {
		p.Close()
	}
	s.opened, s.seen = map[string]*pack.Pack{}, nil
}

// look returns the inventory. A fresh one has what was written since, by us or by another process.
func (s *objects) look(fresh bool) *inventory {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seen != nil && !fresh {
		return s.seen
	}
	v := &inventory{loose: map[string][]string{}}
	for i, folders := 0, slices.Clone(s.folders); i < len(folders); i++ {
		for line := range strings.Lines(readLine(filepath.Join(folders[i], "info", "alternates"))) {
			if other, err := realPath(resolve(folders[i], strings.TrimSpace(line))); err == nil && !slices.Contains(folders, other) {
				folders = append(folders, other)
			}
		}
		// Loose objects are listed first, since Git packs one before it removes its file.
		v.fault = errors.Join(v.fault, eachEntry(folders[i], func(e os.DirEntry) {
			v.loose[e.Name()] = append(v.loose[e.Name()], filepath.Join(folders[i], e.Name()))
		}))
		v.fault = errors.Join(v.fault, eachEntry(filepath.Join(folders[i], "pack"), func(e os.DirEntry) {
			v.promisor = v.promisor || strings.HasSuffix(e.Name(), ".promisor")
			name, isIndex := strings.CutSuffix(filepath.Join(folders[i], "pack", e.Name()), ".idx")
			if isIndex && s.opened[name] == nil {
				if p, err := pack.Open(name, s.idSize); err == nil {
					s.opened[name] = p
				} else if !errors.Is(err, fs.ErrNotExist) {
					v.fault = err
				}
			}
			if isIndex && s.opened[name] != nil {
				v.packs = append(v.packs, s.opened[name])
			}
		}))
	}
	s.seen = v
	return v
}

// Lazy reports whether the repository is a partial clone.
func (s *objects) Lazy() bool { return s.look(false).promisor }

// packed returns nil unless a pack has the object.
func (v *inventory) packed(id string) (*pack.Pack, int64, error) {
	var buf [32]byte
	binary, _ := hex.AppendDecode(buf[:0], []byte(id))
	for _, p := range v.packs {
		if offset, err := p.Find(binary); offset != 0 || err != nil {
			return p, offset, err
		}
	}
	return nil, 0, nil
}

func (s *objects) valid(id string) bool { return len(id) == 2*s.idSize && git.IsID(id) }

// Missing returns those of the objects that are not here, each once.
func (s *objects) Missing(ids []string) (missing []string) {
	v, fresh := s.look(false), false
	has := func(id string) bool {
		p, _, _ := v.packed(id)
		return p != nil || slices.ContainsFunc(v.loose[id[:2]], func(folder string) bool { return exists(filepath.Join(folder, id[2:])) })
	}
	for _, id := range ids {
		if !s.valid(id) {
			missing = append(missing, id)
		} else if !has(id) {
			if !fresh {
				v, fresh = s.look(true), true
			}
			if !has(id) {
				missing = append(missing, id)
			}
		}
	}
	return git.Unique(missing)
}

// Has reports whether an object is here.
func (s *objects) Has(id string) bool { return len(s.Missing([]string{id})) == 0 }

// Read visits an object.
func (s *objects) Read(id string, visit func(git.Object) error) (fault error) {
	named := func(o git.Object) error {
		o.ID = id
		return visit(o)
	}
	for attempt := 0; attempt < 2 && s.valid(id); attempt++ {
		v := s.look(attempt > 0)
		if p, offset, err := v.packed(id); err != nil {
			return err
		} else if p != nil {
			return p.Read(offset, named)
		}
		for _, folder := range v.loose[id[:2]] {
			if f, err := os.Open(filepath.Join(folder, id[2:])); err == nil {
				defer f.Close()
				return readLoose(f, named)
			} else if !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		fault = v.fault
	}
	return errors.Join(fmt.Errorf("object %.64s is missing from the repository; fetch again, or check it with git fsck", id), fault)
}

// inflater has the buffers that a loose object needs, which cost more to make than a small one does to read.
type inflater struct {
	file, content bufio.Reader
	zlib          io.Reader
}

var inflaters = sync.Pool{New: func() any { return &inflater{file: *bufio.NewReaderSize(nil, 32<<10)} }}

func readLoose(f *os.File, visit func(git.Object) error) (err error) {
	z := inflaters.Get().(*inflater)
	defer inflaters.Put(z)
	if z.file.Reset(f); z.zlib == nil {
		z.zlib, err = zlib.NewReader(&z.file)
	} else {
		err = z.zlib.(zlib.Resetter).Reset(&z.file, nil)
	}
	var header []byte
	if err == nil {
		z.content.Reset(z.zlib)
		header, _ = z.content.ReadSlice(0)
	}
	name, digits, _ := strings.Cut(strings.TrimSuffix(string(header), "\x00"), " ")
	kind := slices.Index(git.KindNames, name)
	size, err := strconv.ParseUint(digits, 10, 63)
	if err != nil || kind <= 0 {
		return fmt.Errorf("%s is damaged; check the repository with git fsck", f.Name())
	}
	return visit(git.Object{Kind: git.Kind(kind), Size: int64(size), Content: pack.Exact(&z.content, int64(size))})
}

// Expand returns the one commit or tag whose hash starts with some digits, or "".
func (s *objects) Expand(digits string) string {
	var found []string
	v := s.look(true)
	for _, p := range v.packs {
		found = append(found, p.Starting(digits)...)
	}
	for _, folder := range v.loose[digits[:2]] {
		_ = eachEntry(folder, func(e os.DirEntry) { found = append(found, digits[:2]+e.Name()) }) // What cannot be listed is not found.
	}
	found = slices.DeleteFunc(git.Unique(found), func(id string) (other bool) {
		return !strings.HasPrefix(id, digits) || s.Read(id, func(o git.Object) error {
			other = o.Kind != git.KindCommit && o.Kind != git.KindTag
			return nil
		}) != nil || other
	})
	if len(found) != 1 {
		return ""
	}
	return found[0]
}
