package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/lfs"
	"github.com/org/gto-action/internal/textfile"
)

// fromGit asks each repository once for all its blobs, and then Git LFS for those that are pointers.
func (r *Resolver) fromGit(ctx context.Context, jobs []*job) error {
	byRepo := map[git.Repo][]*job{}
	for _, j := range jobs {
		byRepo[j.tree.Repo()] = append(byRepo[j.tree.Repo()], j)
	}
	for repo, jobs := range byRepo {
		ids := make([]string, len(jobs))
		for i, j := range jobs {
			ids[i] = j.Sum.Hex
		}
		var pointers []pointed
		err := repo.Blobs(ctx, ids, func(i int, size int64, content io.Reader) error {
			j := jobs[i]
			pointer, content, err := lfs.ReadPointer(size, content)
			if err != nil || content == nil {
				pointers = append(pointers, pointed{j, pointer})
				return err
			}
			return r.blob(j, size, content)
		})
		if _, local := errors.AsType[*download.WriteError](err); err != nil && !local {
			return fmt.Errorf("%w: %w", textfile.ErrUnavailable, err)
		}
		if err == nil {
			err = r.fromLFS(ctx, repo, pointers)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// takes ends the job if its file's size is reason enough.
func (j *job) takes(size int64) bool {
	if j.limit > 0 && size > j.limit {
		j.err = fmt.Errorf("cannot get %s: %w", j.name, download.TooLarge(j.limit))
	} else if j.exact > 0 && size != j.exact {
		j.err = download.ErrDamaged
	}
	return j.err == nil
}

func (r *Resolver) blob(j *job, size int64, content io.Reader) error {
	if !j.takes(size) {
		return nil
	}
	sink, err := j.to.open()
	if err != nil {
		j.err = &download.WriteError{Err: err}
		return j.finish()
	}
	check, meter := download.NewCheck(size, j.sums()...), r.progress.Track(0)
	meter.Resize(size)
	if _, err = io.Copy(io.MultiWriter(io.NewOffsetWriter(sink, 0), check, meter), content); err != nil {
		return cmp.Or(err, j.to.close(false))
	}
	if err := check.Verify(); err != nil {
		j.err = fmt.Errorf("cannot get %s from Git: %w; check the repository with git fsck", j.name, err)
	}
	return j.finish()
}
