package content

import (
	"cmp"
	"context"
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"hash"
	"maps"
	"math"
	"slices"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/git"
)

// unlike is the error for an import whose source has other bytes than it records.
func unlike(o *dvc.Output) error {
	return fmt.Errorf("what is there does not have the hash that %s records: the import was edited, or is damaged, or .gitattributes changes its line ends; "+
		"run dvc update, or track it with dvc add in place of the import", o.File)
}

// checkImported compares the files that a folder's source has with the hash that its import records.
// Those with no such hash of their own are read for it, which under DVC 2's hash or beside a link cannot settle it.
func (r *Resolver) checkImported(ctx context.Context, o *dvc.Output, files []File) error {
	records, jobs := []dvc.Record{}, map[int]*job{}
	for _, f := range files {
		if f.Mode == git.Link || o.Legacy && f.Sum.Kind != download.LegacyMD5 {
			return nil
		} else if !f.regular() {
			continue
		}
		if f.Sum.Kind != o.Sum().Kind || f.Sum.Hex == "" {
			jobs[len(records)] = &job{File: f, to: &digest{}, limit: math.MaxInt64}
		}
		records = append(records, dvc.Record{Path: f.Path, MD5: f.Sum.Hex})
	}
	matches := func() bool { return fmt.Sprintf("%x.dir", md5.Sum(dvc.Listing(records))) == o.MD5 }
	if matches() {
		return nil
	}
	err := r.fetch(ctx, slices.Collect(maps.Values(jobs)))
	for i, j := range jobs {
		if err = cmp.Or(err, j.err); err != nil {
			return err
		}
		records[i].MD5 = hex.EncodeToString(j.to.(*digest).sum.Sum(nil))
	}
	if !matches() {
		return fmt.Errorf("from the repository that it is imported from: %w", unlike(o))
	}
	return nil
}

// digest is a target that keeps only the MD5 of a file that has a limit, and so comes in order.
type digest struct {
	nowhere
	sum hash.Hash
}

func (d *digest) open() (download.Sink, error) { return d, d.Truncate(0) }

func (d *digest) Truncate(int64) error {
	d.sum = md5.New()
	return nil
}

func (d *digest) WriteAt(p []byte, _ int64) (int, error) { return d.sum.Write(p) }
