package local

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"sort"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// Refs lists the refs that start with one of the prefixes. Unlike git, it reads no other loose ref.
func (r *Repo) Refs(ctx context.Context, prefixes ...string) ([]git.Ref, error) {
	if r.reftable() {
		return program.Refs(ctx, r.Site, prefixes)
	}
	refs, err := r.fileRefs(slices.DeleteFunc(slices.Clone(prefixes), func(p string) bool { return p == git.Head })...)
	if err != nil || !slices.Contains(prefixes, git.Head) {
		return refs, err
	}
	head := readLine(filepath.Join(r.Site.GitDir, git.Head))
	if branch, symbolic := strings.CutPrefix(head, "ref: "); symbolic && git.ValidRef(branch) {
		var found []git.Ref
		found, err = r.fileRefs(branch)
		head = git.ByName(found)[branch]
	}
	if git.IsID(head) {
		refs = append(refs, git.Ref{Name: git.Head, ID: head})
	}
	return refs, err
}

// fileRefs reads loose refs first: Git packs a ref before it removes its
// file, so in this order one that is being packed is never missed.
func (r *Repo) fileRefs(prefixes ...string) ([]git.Ref, error) {
	prefixes = slices.Sorted(slices.Values(prefixes)) // One that covers another comes before it.
	loose, err := r.looseRefs(prefixes)
	if err != nil {
		return nil, err
	}
	packed, err := r.packedRefs(prefixes)
	if err != nil {
		return nil, fmt.Errorf("reading packed-refs: %w; check the repository with git fsck", err)
	}
	if len(loose) == 0 {
		return packed, nil
	}
	newer := git.ByName(loose)
	return append(slices.DeleteFunc(packed, func(ref git.Ref) bool { return newer[ref.Name] != "" }), loose...), nil
}

func (r *Repo) looseRefs(prefixes []string) ([]git.Ref, error) {
	var refs []git.Ref
	var folders []string
	for _, p := range prefixes {
		folder, _ := path.Split(p)
		folders = append(folders, folder)
	}
	for seen := map[string]bool{}; len(folders) > 0; folders = folders[1:] {
		folder := folders[0]
		if seen[folder] {
			continue
		}
		seen[folder] = true
		err := eachEntry(r.Site.Path(folder), func(e os.DirEntry) {
			switch name := folder + e.Name(); {
			case !git.HasPrefix(name, prefixes) || strings.HasSuffix(name, ".lock") || e.Name()[0] == '.':
			case e.IsDir():
				folders = append(folders, name+"/")
			default:
				refs = append(refs, git.Ref{Name: name})
			}
		})
		if err != nil {
			return nil, err
		}
	}
	var group errgroup.Group
	for chunk := range slices.Chunk(refs, max(256, len(refs)/runtime.GOMAXPROCS(0)+1)) {
		group.Go(func() error { return r.readLoose(chunk) })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(refs, func(ref git.Ref) bool { return ref.ID == "" }), nil
}

// eachEntry visits a folder's entries without holding them all. One that is absent, or is a file, is empty.
func eachEntry(dir string, visit func(os.DirEntry)) error {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		if errors.Is(err, fs.ErrPermission) {
			return err
		}
		return nil
	}
	f, err := os.Open(dir)
	if err == nil {
		defer f.Close()
	}
	for err == nil {
		var batch []os.DirEntry
		batch, err = f.ReadDir(1024)
		for _, e := range batch {
			visit(e)
		}
	}
	// Git removes a folder when it packs the last ref in it.
	if errors.Is(err, io.EOF) || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// readLoose fills in each ref's ID, leaving it empty for one that is symbolic or gone.
func (r *Repo) readLoose(refs []git.Ref) error {
	buf := make([]byte, 128)
	for i, ref := range refs {
		// Without O_NONBLOCK, Go sets that flag and clears it again, which doubles the system calls.
		f, err := os.OpenFile(r.Site.Path(ref.Name), os.O_RDONLY|syscall.O_NONBLOCK, 0)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		n, _ := f.Read(buf)
		f.Close()
		switch text := string(bytes.TrimSpace(buf[:n])); {
		case git.IsID(text):
			refs[i].ID = text
		case !strings.HasPrefix(text, "ref:"):
			return fmt.Errorf("%s is damaged; delete that file and fetch the tags again", r.Site.Path(ref.Name))
		}
	}
	return nil
}

// packedRefs finds each prefix by binary search, so that its cost follows the answer and not the file.
func (r *Repo) packedRefs(prefixes []string) ([]git.Ref, error) {
	f, err := os.Open(r.Site.Path("packed-refs"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	lines := bufio.NewReader(f)
	header, _ := lines.ReadString('\n')
	sorted := strings.HasPrefix(header, "# pack-refs") && strings.Contains(header, " sorted")
	// from visits the refs on lines that start at or after offset until visit returns false.
	from := func(offset int64, visit func(git.Ref) bool) error {
		lines.Reset(io.NewSectionReader(f, max(offset-1, 0), info.Size()))
		if offset > 0 {
			_, _ = lines.ReadString('\n')
		}
		for {
			line, err := lines.ReadString('\n')
			if line = strings.TrimRight(line, "\r\n"); line != "" && line[0] != '#' && line[0] != '^' {
				id, name, _ := strings.Cut(line, " ")
				if name == "" || len(id) != 40 && len(id) != 64 {
					return fmt.Errorf("unexpected line %.100q", line)
				}
				if !visit(git.Ref{Name: name, ID: id}) {
					return nil
				}
			}
			if err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
	var refs []git.Ref
	for i, prefix := range prefixes {
		if git.HasPrefix(prefix, prefixes[:i]) {
			continue
		}
		start := 0
		var searchErr error
		if sorted {
			start = sort.Search(int(info.Size()), func(offset int) bool {
				reached := true
				searchErr = errors.Join(searchErr, from(int64(offset), func(ref git.Ref) bool {
					reached = ref.Name >= prefix
					return false
				}))
				return reached
			})
		}
		err := from(int64(start), func(ref git.Ref) bool {
			match := strings.HasPrefix(ref.Name, prefix)
			if match {
				if len(refs) == cap(refs) {
					refs = slices.Grow(refs, len(refs)) // append alone would copy a long list many more times
				}
				refs = append(refs, ref)
			}
			return match || !sorted
		})
		if err := errors.Join(searchErr, err); err != nil {
			return nil, err
		}
	}
	return refs, nil
}
