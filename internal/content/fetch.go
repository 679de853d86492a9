package content

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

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
func (j *job) expected() int64 {
	if j.unlisted {
		return 0
	}
	return max(j.record.Size, -j.record.Size)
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
			r.progress.Expect(j.expected())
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

// conclude takes note of an attempt's result, and reports whether the job is finished.
func (r *Resolver) conclude(j *job, s *source) bool {
	switch {
	case j.err == nil:
		r.mended(j, cmp.Or(s.title, "its source"))
		return true
	case errors.Is(j.err, errDeferred):
		j.deferred = append(j.deferred, s)
	case s.kind == inCache && errors.Is(j.err, download.ErrMissing):
	case errors.Is(j.err, download.ErrTooLarge):
		j.failures, j.queue, j.deferred = []error{j.err}, nil, nil
	case s.title == "":
		j.failures = append(j.failures, j.err)
	default:
		j.failures = append(j.failures, fmt.Errorf("from %s: %w%s", s.title, j.err, j.advice(s)))
	}
	return false
}

// mended tells of a damaged copy, which would otherwise stay unnoticed.
func (r *Resolver) mended(j *job, from string) {
	if errors.Is(j.failure(), download.ErrDamaged) {
		r.warnf("%v. A sound copy came from %s", j.failure(), from)
	}
}

func (j *job) advice(s *source) string {
	switch missing := errors.Is(j.err, download.ErrMissing); {
	case errors.Is(j.err, download.ErrDenied):
		return "; check that the credentials are valid and may read it"
	case s.kind == atURL:
	case missing && j.output.Unpushed:
		return "; it has push: false, so it is only in the cache of the machine that made it"
	case missing:
		return "; run dvc push where it was made"
	case errors.Is(j.err, download.ErrDamaged) && s.kind == inCache:
		return "; remove that object"
	case errors.Is(j.err, download.ErrDamaged):
		return "; remove that object, and run dvc push where the file is sound"
	}
	return ""
}

// failure is all that went wrong for one file. It matches only the cause that says the most: a file
// that one remote lacks is not known to be missing while another cannot be reached.
type failure struct {
	name   string
	causes []error
}

func (j *job) failure() error {
	name := j.name
	if j.unlisted {
		name = "the list of files of " + j.output.Path
	}
	return failure{name, j.failures}
}

func (f failure) Error() string {
	texts := make([]string, len(f.causes))
	for i, cause := range f.causes {
		if texts[i] = cause.Error(); !strings.HasPrefix(texts[i], "from ") {
			texts[i] = "at all: " + texts[i]
		}
	}
	return "cannot get " + f.name + " " + strings.Join(slices.Compact(texts), ". Nor ")
}

func (f failure) Unwrap() (cause error) {
	for _, err := range f.causes {
		if cause == nil || errors.Is(cause, download.ErrMissing) || errors.Is(cause, download.ErrDamaged) && !errors.Is(err, download.ErrMissing) {
			cause = err
		}
	}
	return cause
}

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
	if broken := s.broken.Load(); broken != nil {
		j.err = *broken
		return nil
	}
	err := j.get(ctx, d, func(ctx context.Context, span download.Span) (*download.Body, error) {
		body, err := s.store.Open(ctx, object, span)
		_, passing := errors.AsType[*retry.Passing](err)
		if _, refused := errors.AsType[*download.Refusal](err); passing && !refused && !s.answered.Load() {
			return nil, errDeferred
		}
		s.answered.Store(true)
		if want := j.etag(); err == nil && want != "" && body.ETag != "" && strings.Trim(body.ETag, `"`) != strings.Trim(want, `"`) {
			return nil, errors.Join(fmt.Errorf("%w: it has changed since it was imported; run dvc update", download.ErrDamaged), body.Close())
		}
		return body, err
	})
	ownFault := []error{download.ErrMissing, download.ErrDamaged, download.ErrDenied, download.ErrTooLarge, storage.ErrFolder, errDeferred}
	if fault := j.err; fault != nil && s.kind != inCache && !slices.ContainsFunc(ownFault, func(own error) bool { return errors.Is(fault, own) }) {
		s.broken.Store(&fault)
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
	j.err = d.Get(ctx, download.Object{Open: open, Sums: j.sums(), Expected: j.expected(), Limit: j.limit}, j.to.open)
	return j.finish()
}

func (j *job) finish() error {
	j.err = cmp.Or(j.err, j.to.close(j.err == nil))
	if _, local := errors.AsType[*download.WriteError](j.err); local {
		return fmt.Errorf("cannot write %s: %w", j.name, j.err)
	}
	return nil
}
