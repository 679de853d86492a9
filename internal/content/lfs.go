package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/lfs"
	"github.com/org/gto-action/internal/storage"
	"github.com/org/gto-action/internal/web"
)

// pointed is a job whose blob has turned out to be a Git LFS pointer.
type pointed struct {
	*job
	lfs.Pointer
}

// fromLFS looks in the repository's own store, and then asks its servers for the rest.
func (r *Resolver) fromLFS(ctx context.Context, repo git.Repo, jobs []pointed) error {
	if jobs = slices.DeleteFunc(jobs, func(j pointed) bool { return !j.Extended && !j.takes(j.Size) }); len(jobs) == 0 {
		return nil
	}
	access, err := repo.Access(ctx)
	if errors.Is(err, git.ErrNoOrigin) {
		access, err = lfs.OtherRemote(access)
	}
	if err != nil {
		return err
	}
	var commits []string
	for _, j := range jobs {
		j.Sum, j.record.Size, commits = download.Sum{Kind: download.SHA256, Hex: j.ID}, j.Size, append(commits, j.tree.Commit)
		r.progress.Expect(j.Size)
	}
	d := download.New(r.policy, r.progress)
	if err := r.lfsFromFolder(ctx, d, lfs.Store(access), jobs); err != nil {
		return err
	}
	if jobs = r.unfinished(jobs, "the local Git LFS store", true); len(jobs) == 0 {
		return nil
	}
	if err := repo.Prefetch(ctx, git.Unique(commits), lfs.ConfigFile); err != nil {
		return err
	}
	// The hash makes any commit's server safe to ask for any object.
	asked := map[string]bool{}
	try := func(endpoints []lfs.Endpoint, err error) error {
		for _, e := range endpoints {
			if err == nil && !asked[e.URL] && len(jobs) > 0 {
				asked[e.URL], err = true, cmp.Or(r.lfsFrom(ctx, d, e, jobs), context.Cause(ctx))
				jobs = r.unfinished(jobs, "Git LFS ("+e.String()+")", false)
			}
		}
		return err
	}
	for _, commit := range git.Unique(commits) {
		if err := try(lfs.Endpoints(access, repo.At(ctx, commit))); err != nil {
			return err
		}
	}
	if len(jobs) > 0 {
		// The server may have moved since. This is a second chance, so a fault in those settings adds nothing.
		moved, _ := lfs.Endpoints(access, today(ctx, repo))
		if err := try(moved, nil); err != nil {
			return err
		}
	}
	for _, j := range jobs {
		if len(asked) == 0 {
			j.failures = append(j.failures, fmt.Errorf("from Git LFS: it is not in this clone, and %w", git.ErrNoOrigin))
		}
		j.err = j.failure()
	}
	return nil
}

// unfinished takes note of an attempt's results, and returns the jobs that failed.
func (r *Resolver) unfinished(jobs []pointed, title string, isCache bool) []pointed {
	return slices.DeleteFunc(jobs, func(j pointed) bool {
		advice := ""
		switch missing := errors.Is(j.err, download.ErrMissing); {
		case j.err == nil:
			r.mended(j.job, title)
			return true
		case missing && isCache:
			return false
		case missing:
			advice = "; run git lfs push --all origin where it was made"
		case errors.Is(j.err, download.ErrDenied):
			advice = "; check that the credentials are valid and may read it"
		case isCache:
			advice = "; run git lfs fsck"
		}
		j.failures = append(j.failures, fmt.Errorf("from %s: %w%s", title, j.err, advice))
		return false
	})
}

func (r *Resolver) lfsFromFolder(ctx context.Context, d *download.Downloader, folder string, jobs []pointed) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(filesAtOnce)
	for _, j := range jobs {
		if j.err = download.ErrMissing; !j.Extended {
			group.Go(func() error {
				return j.get(ctx, d, func(ctx context.Context, span download.Span) (*download.Body, error) {
					return storage.Folder(folder).Open(ctx, storage.Object{Key: j.Key()}, span)
				})
			})
		}
	}
	return group.Wait()
}

func (r *Resolver) lfsFrom(ctx context.Context, d *download.Downloader, e lfs.Endpoint, jobs []pointed) error {
	var plain []pointed
	for _, j := range jobs {
		if !j.Extended {
			plain = append(plain, j)
		} else if err := r.smudge(ctx, e, j, errors.New("its pointers name an extension")); err != nil {
			return err
		}
	}
	var fault error // of the server as a whole
	if setting := e.OnlyProgram(); setting != "" {
		fault = git.Typed(setting+" is set", git.ErrNeedsProgram)
	} else if e.Store() != "" {
		return r.lfsFromFolder(ctx, d, e.Store(), plain)
	}
	client, objects := lfs.NewClient(e, r.policy), &breaker{}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(filesAtOnce)
	// A batch is asked for when the one before is nearly done, so that its links are fresh.
	for batch := range slices.Chunk(plain, lfs.BatchSize) {
		var pointers []lfs.Pointer
		for _, j := range batch {
			pointers = append(pointers, j.Pointer)
		}
		var openers []download.Opener
		if fault == nil {
			openers, fault = client.Batch(ctx, pointers)
		}
		for i, j := range batch {
			if j.err = fault; fault == nil {
				group.Go(func() error { return objects.get(ctx, d, j.job, openers[i]) })
			} else if errors.Is(fault, git.ErrNeedsProgram) || errors.Is(fault, web.ErrProxy) {
				if err := r.smudge(ctx, e, j, fault); err != nil {
					return cmp.Or(group.Wait(), err)
				}
			}
		}
	}
	return group.Wait()
}

// smudge gets one file through the git-lfs program, and checks it. why is the reason that it takes the program.
func (r *Resolver) smudge(ctx context.Context, e lfs.Endpoint, j pointed, why error) error {
	r.warnf("Git LFS (%s) is left to the git-lfs program, because %v", e, why)
	sink, err := j.to.open()
	if err != nil {
		j.err = &download.WriteError{Err: err}
		return j.finish()
	}
	check, meter := download.NewCheck(0, append(slices.Clip(j.also), download.Sum{Kind: download.SHA256, Hex: j.FileID})...), r.progress.Track(j.Size)
	if j.err = e.Smudge(ctx, j.name, j.Pointer, io.MultiWriter(io.NewOffsetWriter(sink, 0), check, meter)); j.err == nil {
		j.err = check.Verify()
	}
	meter.End(j.err == nil)
	return j.finish()
}
