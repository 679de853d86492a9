package content

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
)

// Same reports whether two places have the same files with the same bytes; a move is no change. It reads a
// folder's list only where the hashes in Git do not tell, and a file only if it has changed its home. With an error, the answer is false.
func (r *Resolver) Same(ctx context.Context, a, b Place) (bool, error) {
	if err := r.prefetch(ctx, []Place{a, b}); err != nil {
		return false, err
	}
	var sides [2][]File
	for i, p := range []Place{a, b} {
		c, err := r.locate(ctx, r.tree(ctx, p.Commit), p.Path)
		if err != nil {
			return false, fmt.Errorf("at commit %.7s: %w", p.Commit, err)
		}
		sides[i] = c.files
	}
	left, right, differ := unmatched(sides[0], sides[1])
	if differ || len(left)+len(right) == 0 {
		return !differ, nil
	}
	lists, faults, err := r.listAll(ctx, [][]File{left, right})
	if err = cmp.Or(err, cmp.Or(faults...)); err != nil {
		return false, err
	}
	left, right, _ = unmatched(lists[0], lists[1])
	return r.sameInOtherHomes(ctx, left, right)
}

// unmatched drops the files that both sides have alike. differ says that no list can make the rest alike.
func unmatched(a, b []File) (left, right []File, differ bool) {
	others := map[string]*File{}
	for i, f := range b {
		others[f.Path] = &b[i]
	}
	for _, f := range a {
		other, paired := others[f.Path]
		if paired && alike(f, *other) {
			delete(others, f.Path)
			continue
		}
		left = append(left, f)
		differ = differ || paired && f.settled() && other.settled() && f.unlisted == other.unlisted && !rehomed(f, *other)
	}
	for _, f := range others {
		right = append(right, *f)
	}
	slices.SortFunc(right, byPaths)
	return left, right, differ
}

// settled reports whether the file's own hash covers just what it stands for.
func (f File) settled() bool {
	return !f.unlisted || f.Sum.Hex != "" && f.name == f.output.Path && len(f.hidden) == 0
}

func alike(a, b File) bool {
	// Whether a file may be run counts within a folder only.
	switch {
	case a.unlisted != b.unlisted || a.Mode != b.Mode && a.Path != ".":
		return false
	case a.Mode == git.Folder || b.Mode == git.Folder:
		return a.Mode == b.Mode
	case a.output == nil || b.output == nil:
		return a.Sum == b.Sum
	case a.unlisted && (below(a.name, a.output.Path) != below(b.name, b.output.Path) || !slices.Equal(a.hidden, b.hidden)):
		return false
	case a.Sum.Hex == "" || b.Sum.Hex == "":
		return a.pinned() != "" && a.pinned() == b.pinned()
	case a.Sum.Kind != b.Sum.Kind && (a.Sum.Kind == download.LegacyMD5 || b.Sum.Kind == download.LegacyMD5):
		// The two hashes agree unless text has CRLF, which shows in the size.
		return a.Sum.Hex == b.Sum.Hex && (a.record.Size == b.record.Size || a.record.Size <= 0 || b.record.Size <= 0)
	}
	return a.Sum == b.Sum
}

// pinned returns what fixes the bytes of a file that has no hash, or "" if nothing does.
func (f File) pinned() string {
	switch im := f.output.Import; {
	case im != nil && im.Locked:
		return fmt.Sprintf("%q %q %q", im.Repository, im.Revision, im.Path)
	case f.record.ETag+f.record.Version != "":
		return fmt.Sprintf("%q %q", f.record.ETag, f.record.Version)
	case im != nil && im.MD5+im.ETag+im.Version != "" && f.name == f.asked:
		return fmt.Sprintf("%q %q %q %q", im.Path, im.MD5, im.ETag, im.Version)
	}
	return ""
}
