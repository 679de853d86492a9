package content

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/lfs"
	"github.com/org/gto-action/internal/textfile"
)

// rehomed reports whether two files may have the same bytes under hashes of different
// kinds, because the file went from one of Git, Git LFS and DVC to another.
func rehomed(a, b File) bool {
	switch {
	case a.Path != b.Path || !a.regular() || !b.regular() || a.Mode != b.Mode && a.Path != ".":
		return false
	case a.InDVC() || b.InDVC():
		return a.InDVC() != b.InDVC() && a.Sum.Hex != "" && b.Sum.Hex != ""
	}
	// Only a blob itself shows that it is a pointer, and fetching every changed model to see would be slow.
	return !slices.Equal(a.attributes(), b.attributes())
}

// attributes returns the hashes of the .gitattributes files that apply to a file.
func (f File) attributes() (ids []string) {
	for _, dir := range ancestors(path.Dir(f.name)) {
		if e, err := f.tree.Lookup(path.Join(dir, ".gitattributes")); err == nil {
			ids = append(ids, e.ID)
		}
	}
	return ids
}

// sameInOtherHomes compares two sorted lists whose hashes differ. It reads the side that is in Git or Git LFS, and never DVC's.
func (r *Resolver) sameInOtherHomes(ctx context.Context, left, right []File) (bool, error) {
	if !slices.EqualFunc(left, right, rehomed) {
		return false, nil
	}
	var blobs []string // in pairs
	var jobs []*job
	for i, a := range left {
		b := right[i]
		if a.InDVC() {
			a, b = b, a
		}
		if !b.InDVC() {
			blobs = append(blobs, a.Sum.Hex, b.Sum.Hex)
			continue
		}
		// With a limit, a file comes in order.
		jobs = append(jobs, &job{File: a, to: nowhere{}, limit: math.MaxInt64, exact: b.record.Size, also: []download.Sum{b.Sum}})
	}
	if same, err := r.sameBlobs(ctx, blobs); !same {
		return false, err
	}
	if err := r.fetch(ctx, jobs); err != nil {
		return false, err
	}
	for _, j := range jobs {
		if errors.Is(j.err, download.ErrDamaged) {
			return false, nil
		} else if j.err != nil {
			return false, j.err
		}
	}
	return true, nil
}

// sameBlobs reports whether, in each pair of blobs, one is the Git LFS pointer to the other.
func (r *Resolver) sameBlobs(ctx context.Context, pairs []string) (bool, error) {
	sums := make([]string, len(pairs))
	err := r.repo.Blobs(ctx, pairs, func(i int, size int64, content io.Reader) error {
		pointer, content, err := lfs.ReadPointer(size, content)
		if sums[i] = pointer.FileID; err == nil && content != nil {
			sum := sha256.New()
			_, err = io.Copy(sum, content)
			sums[i] = fmt.Sprintf("%x", sum.Sum(nil))
		}
		return err
	})
	if err != nil {
		return false, fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
	}
	for pair := range slices.Chunk(sums, 2) {
		if pair[0] != pair[1] {
			return false, nil
		}
	}
	return true, nil
}
