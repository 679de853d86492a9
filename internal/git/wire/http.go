package wire

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/http"
	"runtime"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/web"
)

var errPage = errors.New("the server sent a web page, such as one to sign in, in place of a repository")

// webCarrier is smart HTTP. Its requests share one connection.
type webCarrier struct {
	access git.Access
	base   string // moves with a redirect
	client *Web
}

func (w *webCarrier) hangUp() bool { return false }

func (w *webCarrier) exchange(ctx context.Context, service string, request *io.SectionReader, read func(io.Reader) error) (err error) {
	if w.client == nil {
		if w.access.Program != "" && runtime.GOOS != "windows" {
			w.access.Env = w.access.Env.Without("HTTP_PROXY") // Git takes this one in lower case only.
		}
		if w.client, err = NewWeb(w.access, w.base); err != nil {
			return needsProgram(err)
		}
	}
	// Hosts tell Git from a browser by the agent's first word.
	header := http.Header{"User-Agent": {"git/2.0 (gto)"}, "Accept-Encoding": {"gzip"}, "Pragma": {"no-cache"}}
	if service == uploadPack {
		header.Set("Git-Protocol", "version=2")
	}
	path, kind := "/info/refs?service="+service, "advertisement"
	if request != nil {
		path, kind = "/"+service, "result"
		header.Set("Content-Type", "application/x-"+service+"-request")
		header.Set("Accept", "application/x-"+service+"-result")
	}
	if request != nil && service == uploadPack && request.Size() > 1024 {
		header.Set("Content-Encoding", "gzip")
		request = compress(request)
	}
	response, err := w.client.Do(ctx, w.base+path, header, request)
	if err != nil {
		return needsProgram(err)
	}
	defer response.Body.Close()
	switch content := response.Header.Get("Content-Type"); {
	case response.ContentLength == 0:
		return errCut // Git would read it as a repository with no refs.
	case strings.HasPrefix(content, "text/html") && request != nil:
		return retry.Again(errPage)
	case strings.HasPrefix(content, "text/html"):
		return errPage // Git would read a page of one line as a repository with no refs.
	case !strings.HasPrefix(content, "application/x-"+service+"-"+kind):
		return git.Typed("the server's reply is not in Git's smart protocol, and "+git.ErrNeedsProgram.Error(), git.ErrNeedsProgram, git.ErrFilter)
	}
	if moved, ok := strings.CutSuffix(response.Request.URL.String(), path); ok {
		w.base = moved
	}
	var body io.Reader = response.Body
	if response.Header.Get("Content-Encoding") == "gzip" {
		if body, err = gzip.NewReader(body); err != nil {
			return cmp.Or(ctx.Err(), errCut)
		}
	}
	if err = read(body); err == nil {
		web.Discard(response.Body)
	} else if errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}

// needsProgram marks the failures that git may not meet, since it knows other authorities and other kinds of proxy.
func needsProgram(err error) error {
	if errors.Is(err, web.ErrUntrusted) || errors.Is(err, web.ErrProxy) {
		return git.Typed(err.Error(), err, git.ErrNeedsProgram)
	}
	return err
}

func compress(r *io.SectionReader) *io.SectionReader {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.HuffmanOnly) // Hashes have no repeats to find.
	_, _ = io.Copy(w, r)                                   // All of it is in memory.
	w.Close()
	return io.NewSectionReader(bytes.NewReader(packed.Bytes()), 0, int64(packed.Len()))
}
