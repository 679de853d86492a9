package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/storage"
)

// target takes one file.
type target interface {
	open() (download.Sink, error)
	// close keeps what was written, or throws it away so that the file can be opened again.
	close(keep bool) error
}

// nowhere is a target for a file that is only to be checked. It cannot take one in parts.
type nowhere struct{}

func (n nowhere) open() (download.Sink, error)         { return n, nil }
func (nowhere) Truncate(int64) error                   { return nil }
func (nowhere) close(bool) error                       { return nil }
func (nowhere) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }
func (nowhere) ReadAt([]byte, int64) (int, error)      { return 0, errors.ErrUnsupported }

// job is one file on its way or, for an unlisted one, its output's list.
type job struct {
	File
	to    target
	limit int64
	exact int64          // if set, a file in Git or Git LFS of another size is not read
	also  []download.Sum // those that imports of it have recorded
	err   error          // the result

	queue    []*source
	tried    []*source
	deferred []*source // not reached at the first attempt, and tried patiently after all others
	failures []error
}

func (j *job) sums() []download.Sum {
	if j.unlisted {
		return nil // Its target checks it.
	}
	return append(slices.Clip(j.also), j.Sum)
}

// expected returns the file's size, or the guess at it, which is kept as a negative number.
func (f File) expected() int64 {
	if f.unlisted {
		return 0
	}
	return max(f.record.Size, -f.record.Size)
}

// recorded returns the file's size or, where only that is known, its folder's.
func (f File) recorded() int64 {
	if f.record.Size < 0 {
		return f.output.Size
	}
	return f.expected()
}

// fetch gives each job its result. It fails itself only if Git or the disk does, or ctx ends.
func (r *Resolver) fetch(ctx context.Context, jobs []*job) error {
	var inGit, pending []*job
	for _, j := range jobs {
		if j.output == nil {
			inGit = append(inGit, j)
		} else if j.queue, j.err = r.queue(ctx, j.File); j.err != nil {
			j.err = fmt.Errorf("%s: %w", j.name, j.err)
		} else {
			pending = append(pending, j)
		}
	}
	if err := r.fromGit(ctx, inGit); err != nil {
		return err
	}
	downloader := download.New(r.policy, r.progress)
	for len(pending) > 0 {
		var order []*source
		bySource := map[*source][]*job{}
		pending = slices.DeleteFunc(pending, func(j *job) bool {
			s := r.next(ctx, j)
			if s == nil {
				j.err = j.failure()
				return true
			}
			if bySource[s] == nil {
				order = append(order, s)
			}
			bySource[s] = append(bySource[s], j)
			return false
		})
		for _, s := range order {
			if err := cmp.Or(r.from(ctx, downloader, s, bySource[s]), context.Cause(ctx)); err != nil {
				return err
			}
		}
		pending = slices.DeleteFunc(pending, func(j *job) bool {
			s := j.tried[len(j.tried)-1]
			return r.conclude(j, s)
		})
	}
	return nil
}

// next takes a job's next source, or returns nil.
func (r *Resolver) next(ctx context.Context, j *job) (s *source) {
	for s == nil && len(j.queue) > 0 {
		switch s, j.queue = j.queue[0], j.queue[1:]; {
		case s.kind == movedRemote && r.Brief && !errors.Is(j.failure(), download.ErrMissing) && len(j.deferred) == 0:
			s = nil
		case s.kind == movedRemote:
			if s = r.movedSource(ctx, j.File); slices.Contains(j.tried, s) {
				s = nil
			}
		case j.unlisted && (s.kind == atURL || s.kind == inRepository), j.Sum.Hex == "" && s.kind == inCache:
			s = nil
		}
	}
	if s == nil && len(j.deferred) > 0 {
		s, j.deferred = j.deferred[0], j.deferred[1:]
		s.answered.Store(true)
	}
	if s != nil {
		j.tried = append(j.tried, s)
	}
	return s
}

// errDeferred keeps a dead address from using up the time for retries while another one may work.
var errDeferred = errors.New("it cannot be reached")

// from makes one attempt at each job.
func (r *Resolver) from(ctx context.Context, d *download.Downloader, s *source, jobs []*job) error {
	_, needsProgram := errors.AsType[storage.Unsupported](s.err)
	switch {
	case s.kind == inRepository:
		return r.fromRepository(ctx, jobs)
	case needsProgram:
		return r.fromProgram(ctx, d, s, jobs)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(s.width())
	for _, j := range jobs {
		object, err := r.object(ctx, s, j.File)
		if j.err = cmp.Or(s.err, err); j.err == nil {
			group.Go(func() error { return r.download(groupCtx, d, s, object, j) })
		}
	}
	return group.Wait()
}

func (r *Resolver) download(ctx context.Context, d *download.Downloader, s *source, object storage.Object, j *job) error {
	return s.breaker.get(ctx, d, j, func(ctx context.Context, span download.Span) (*download.Body, error) {
		if s.silent.Load() && !s.answered.Load() {
			return nil, errDeferred
		}
		body, err := s.store.Open(ctx, object, span)
		_, passing := errors.AsType[*retry.Passing](err)
		if _, refused := errors.AsType[*download.Refusal](err); passing && !refused && !s.answered.Load() {
			s.silent.Store(true)
			return nil, errDeferred
		}
		s.answered.Store(true)
		if want := j.etag(); err == nil && want != "" && body.ETag != "" && strings.Trim(body.ETag, `"`) != strings.Trim(want, `"`) {
			return nil, errors.Join(fmt.Errorf("%w: it has changed since it was imported; run dvc update", download.ErrDamaged), body.Close())
		}
		return body, err
	})
}

// breaker keeps a server's fault that each further file would meet too, each with its own time for retries.
type breaker struct{ fault atomic.Pointer[error] }

// get is job.get, unless the server has failed.
func (b *breaker) get(ctx context.Context, d *download.Downloader, j *job, open download.Opener) error {
	if fault := b.fault.Load(); fault != nil {
		j.err = *fault
		return nil
	}
	err := j.get(ctx, d, open)
	ownFault := []error{download.ErrMissing, download.ErrDamaged, download.ErrDenied, download.ErrTooLarge, storage.ErrFolder, errDeferred}
	if fault := j.err; fault != nil && !slices.ContainsFunc(ownFault, func(own error) bool { return errors.Is(fault, own) }) {
		b.fault.Store(&fault)
	}
	return err
}

// etag returns what an import has recorded in place of a hash, or "".
func (j *job) etag() string {
	if j.Sum.Hex != "" {
		return ""
	}
	return j.record.ETag
}

// get downloads into the job's target and sets its result. It returns only an error that must stop all jobs.
func (j *job) get(ctx context.Context, d *download.Downloader, open download.Opener) error {
	var page atomic.Bool
	object := download.Object{Sums: j.sums(), Expected: j.expected(), Recorded: j.recorded(), Limit: j.limit, Open: func(ctx context.Context, span download.Span) (*download.Body, error) {
		body, err := open(ctx, span)
		page.Store(err == nil && body.Page)
		return body, err
	}}
	j.err = d.Get(ctx, object, j.to.open)
	err := j.finish()
	// A list is checked only here, so this is its second chance after a reply that was cut short with no sign of it.
	if j.unlisted && err == nil && errors.Is(j.err, download.ErrDamaged) {
		j.err = d.Get(ctx, object, j.to.open)
		err = j.finish()
	}
	// The advice for a damaged object, to remove it, would destroy a sound one.
	if page.Load() && errors.Is(j.err, download.ErrDamaged) {
		j.err = errors.New("the server sent a web page in its place, such as one to sign in; check the address and the credentials")
	}
	return err
}

func (j *job) finish() error {
	j.err = cmp.Or(j.err, j.to.close(j.err == nil))
	if _, local := errors.AsType[*download.WriteError](j.err); local {
		return fmt.Errorf("cannot write %s: %w", j.name, j.err)
	}
	return nil
}
