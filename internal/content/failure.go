package content

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/org/gto-action/internal/download"
)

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
	var texts []string
	for i, cause := range f.causes {
		lead, place := ": ", strings.HasPrefix(cause.Error(), "from ")
		switch {
		case i > 0 && cause.Error() == f.causes[i-1].Error():
			continue
		case i > 0 && place:
			lead = ". Nor "
		case i > 0:
			lead = ". Besides, "
		case place:
			lead = " "
		}
		texts = append(texts, lead, cause.Error())
	}
	return "cannot get " + f.name + strings.Join(texts, "")
}

func (f failure) Unwrap() (cause error) {
	for _, err := range f.causes {
		if cause == nil || errors.Is(cause, download.ErrMissing) || errors.Is(cause, download.ErrDamaged) && !errors.Is(err, download.ErrMissing) {
			cause = err
		}
	}
	return cause
}
