package retry_test

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/retry"
)

var errBusy = errors.New("busy")

// attempts returns when each attempt began, on a fake clock.
func attempts(t *testing.T, attempt func(n int) error) (times []time.Duration, err error) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		err = retry.FromEnv(nil, nil).Do(t.Context(), func() error {
			times = append(times, time.Since(start))
			return attempt(len(times))
		})
	})
	return times, err
}

func TestBacksOffFromASecondToAMinute(t *testing.T) {
	times, err := attempts(t, func(int) error { return retry.Again(errBusy) })
	Equal(t, times[1].Truncate(time.Second), time.Second)
	Equal(t, times[len(times)-1], time.Minute)
	Equal(t, len(times) < 10, true)
	_, passing := errors.AsType[*retry.Passing](err)
	Equal(t, [2]bool{errors.Is(err, errBusy), passing}, [2]bool{true, false})
}

func TestALastingFaultFailsAtOnce(t *testing.T) {
	times, err := attempts(t, func(int) error { return errBusy })
	Equal(t, times, []time.Duration{0})
	Fails(t, err, "busy")
}

func TestTheServersWaitIsKeptOrReported(t *testing.T) {
	for after, want := range map[time.Duration][]time.Duration{time.Minute: {0, time.Minute}, time.Hour: {0}} {
		times, err := attempts(t, func(int) error { return &retry.Passing{Err: errBusy, After: after} })
		Equal(t, times, want)
		Fails(t, err, "asks for a wait of "+after.String())
	}
}

func TestALongTransferThatBreaksIsTriedAgain(t *testing.T) {
	_, err := attempts(t, func(n int) error {
		if n > 1 {
			return nil
		}
		time.Sleep(time.Hour)
		return retry.Again(errBusy)
	})
	Must(t, err)
}

func TestSilenceEndsARead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, _ := io.Pipe()
		start := time.Now()
		_, err := retry.NewWatch(time.Hour, func() { r.CloseWithError(context.Canceled) }).Read(r, make([]byte, 1))
		Equal(t, errors.Is(err, retry.ErrSilent), true)
		Equal(t, time.Since(start), retry.Silence)
	})
}
