package download_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/org/gto-action/internal/download"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/web"
)

func sumOf(text string) []download.Sum {
	return []download.Sum{{Kind: download.MD5, Hex: fmt.Sprintf("%x", md5.Sum([]byte(text)))}}
}

// get downloads from a handler, with a secret in a header.
func get(t *testing.T, o download.Object, progress *download.Progress, handler http.HandlerFunc) (string, error) {
	server := httptest.NewServer(handler)
	defer server.Close()
	transport, err := web.NewTransport(web.Settings{})
	Must(t, err)
	o.Open = func(ctx context.Context, span download.Span) (*download.Body, error) {
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, server.URL+"/?signature=secret", nil)
		request.Header.Set("X-Token", "secret")
		span.Ask(request)
		return download.Fetch(download.NewClient(transport), request)
	}
	file, err := os.Create(filepath.Join(t.TempDir(), "file"))
	Must(t, err)
	defer file.Close()
	err = download.New(retry.Policy{Total: time.Second}, progress).Get(t.Context(), o, func() (download.Sink, error) { return file, nil })
	return Read(t, file.Name()), err
}

func serving(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(text))
	}
}

// cut drops the connection once it has sent its share.
type cut struct {
	http.ResponseWriter
	left int
	sent *atomic.Int64
}

func (c *cut) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p[:min(len(p), c.left)])
	c.sent.Add(int64(n))
	if c.left -= n; n < len(p) {
		c.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func TestADroppedConnectionResumes(t *testing.T) {
	t.Parallel()
	for _, size := range []int{1 << 20, 17<<20 + 1} {
		text := Noise(size)
		var sent atomic.Int64
		got, err := get(t, download.Object{Sums: sumOf(text)}, nil, func(w http.ResponseWriter, r *http.Request) {
			serving(text)(&cut{w, size / 7, &sent}, r)
		})
		Must(t, err)
		Equal(t, got == text, true)
		if sent.Load() > int64(size+size/7) {
			t.Errorf("%d bytes were sent for %d", sent.Load(), size)
		}
	}
}

func TestAServerWithoutRangesStartsAgain(t *testing.T) {
	t.Parallel()
	text := Noise(100_000)
	var requests, sent atomic.Int64
	got, err := get(t, download.Object{Sums: sumOf(text)}, nil, func(w http.ResponseWriter, _ *http.Request) {
		if n := requests.Add(1); n == 2 {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else {
			fmt.Fprint(&cut{w, int(n) * 30_000, &sent}, text)
		}
	})
	Must(t, err)
	Equal(t, got == text, true)
}

func TestAnObjectComesPlainlyBeforeItIsBlamed(t *testing.T) {
	t.Parallel()
	text := Noise(100_000)
	// Each is the second reply, after a first that was dropped.
	resumed := func(second http.HandlerFunc) []http.HandlerFunc {
		return []http.HandlerFunc{func(w http.ResponseWriter, r *http.Request) { serving(text)(&cut{w, 50_000, new(atomic.Int64)}, r) }, second}
	}
	compressed := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		z := gzip.NewWriter(w)
		fmt.Fprint(z, text)
		z.Close()
	}
	for name, replies := range map[string][]http.HandlerFunc{
		"a wrong span":   resumed(serving(text[1:] + "x")),
		"a refused span": resumed(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusRequestedRangeNotSatisfiable) }),
		"no size":        {func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text[:50_000]) }},
		"too long":       {func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text, text) }},
		"compressed":     {compressed, compressed},
	} {
		var requests atomic.Int64
		got, err := get(t, download.Object{Sums: sumOf(text)}, nil, func(w http.ResponseWriter, r *http.Request) {
			append(replies, serving(text))[requests.Add(1)-1](w, r)
		})
		if err != nil || got != text {
			t.Errorf("%s: got %d bytes and %v", name, len(got), err)
		}
	}
}

// held sends its header, and then waits.
type held struct {
	http.ResponseWriter
	until chan struct{}
}

func (h held) Write(p []byte) (int, error) {
	h.ResponseWriter.(http.Flusher).Flush()
	<-h.until
	return h.ResponseWriter.Write(p)
}

func TestPartsComeSideBySide(t *testing.T) {
	t.Parallel()
	text, all := Noise(24<<20), make(chan struct{})
	var parts atomic.Int64
	var bar strings.Builder
	progress := download.NewProgress(&bar, "model")
	got, err := get(t, download.Object{Sums: sumOf(text)}, progress, func(w http.ResponseWriter, r *http.Request) {
		// Nothing is sent until three parts have been asked for.
		if parts.Add(1) == 3 {
			close(all)
		}
		serving(text)(held{w, all}, r)
	})
	Must(t, err)
	Equal(t, got == text, true)
	progress.Close()
	Mentions(t, bar.String(), `"model"`, "100%", "B/s")
}

func TestWhatIsRefused(t *testing.T) {
	t.Parallel()
	large := Noise(17 << 20)
	var requests atomic.Int64
	for name, c := range map[string]struct {
		object  download.Object
		handler http.HandlerFunc
		want    error
	}{
		"short":        {download.Object{Sums: sumOf("weights")}, serving("wei"), download.ErrDamaged},
		"empty":        {download.Object{Sums: sumOf("weights")}, serving(""), download.ErrDamaged},
		"a wrong part": {download.Object{Sums: sumOf(large)}, serving(large[:9<<20] + "12345678" + large[9<<20+8:]), download.ErrDamaged},
		"absent":       {download.Object{}, http.NotFound, download.ErrMissing},
		"endless": {download.Object{Limit: 1 << 20}, func(w http.ResponseWriter, _ *http.Request) {
			for err := error(nil); err == nil; {
				_, err = io.WriteString(w, large)
			}
		}, download.ErrTooLarge},
		"never whole": {download.Object{Sums: sumOf("weights")}, func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(&cut{w, 3, new(atomic.Int64)}, "weights")
		}, io.ErrUnexpectedEOF},
	} {
		if _, err := get(t, c.object, nil, c.handler); !errors.Is(err, c.want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	_, err := get(t, download.Object{}, nil, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", fmt.Sprintf(`"%d"`, requests.Add(1)))
		serving("weights")(&cut{w, 3, new(atomic.Int64)}, r)
	})
	Fails(t, err, "replaced during the download")
	_, err = get(t, download.Object{Sums: sumOf("weights"), Recorded: 7}, nil, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, large) })
	Fails(t, err, "far more than the 7 bytes")
}

func TestCredentialsStayWithTheirHost(t *testing.T) {
	t.Parallel()
	echo := func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header) }
	other := httptest.NewServer(http.HandlerFunc(echo))
	defer other.Close()
	for to, keeps := range map[string]bool{"/here": true, other.URL: false} {
		got, err := get(t, download.Object{}, nil, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/here" {
				echo(w, r)
			} else {
				http.Redirect(w, r, to, http.StatusFound)
			}
		})
		Must(t, err)
		Equal(t, strings.Contains(got, "secret"), keeps)
	}
}

func TestTheOldHashHasTwoFormsForAFileOfTextAndOtherBytes(t *testing.T) {
	text, other := strings.Repeat("ab\r\n", 1<<18), strings.Repeat("\x00b\r\n", 1<<18)
	lf := strings.NewReplacer("\r\n", "\n").Replace
	for i, c := range []struct {
		file, hashed string
		sound        bool
	}{
		{text + other + text, lf(text + other + text), true},
		{text + other + text, lf(text) + other + lf(text), true},
		{text + other + text, text + other + text, false},
		{other + text + other, other + text + other, true},
		{other + text + other, other + lf(text) + other, true},
		{other + text + other, lf(other + text + other), false},
	} {
		check := download.NewCheck(0, download.Sum{Kind: download.LegacyMD5, Hex: sumOf(c.hashed)[0].Hex})
		fmt.Fprint(check, c.file)
		if err := check.Verify(); (err == nil) != c.sound {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}

func TestDVC2sHashDoesNotDependOnHowTheBytesArrive(t *testing.T) {
	const chunk = 1 << 20
	filler := bytes.Repeat([]byte("x"), chunk)
	Property(t, func(r *rapid.T) {
		piece := rapid.SliceOfN(rapid.SampledFrom([]byte("\r\r\n\nabc\xe9")), 0, 12)
		gap := rapid.SampledFrom([]int{0, 0, 0, 0, 1, 500, 500, 500, 510, chunk - 8}).Draw(r, "gap")
		data := slices.Concat(piece.Draw(r, "head"), rapid.SampledFrom([][]byte{nil, nil, {0}}).Draw(r, "zero"), filler[:gap], piece.Draw(r, "tail"))
		plain, byChunk := md5.New(), rapid.Bool().Draw(r, "as DVC 3 does it")
		for part := range slices.Chunk(data, chunk) {
			sample := data[:min(len(data), 512)]
			if byChunk {
				sample = part[:min(len(part), 512)]
			}
			if bytes.IndexByte(sample, 0) < 0 && float64(bytes.Count(sample, []byte{0xe9}))/float64(len(sample)) <= 0.3 {
				part = bytes.ReplaceAll(part, []byte("\r\n"), []byte("\n"))
			}
			plain.Write(part)
		}
		check := download.NewCheck(0, download.Sum{Kind: download.LegacyMD5, Hex: fmt.Sprintf("%x", plain.Sum(nil))})
		for len(data) > 0 {
			n := min(len(data), rapid.SampledFrom([]int{1, 2, 3, max(gap, 1)}).Draw(r, "write"))
			_, _ = check.Write(data[:n])
			data = data[n:]
		}
		if err := check.Verify(); err != nil {
			r.Fatal(err)
		}
	})
}
