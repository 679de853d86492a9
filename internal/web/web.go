// Package web makes HTTP requests whose waits end, and whose passing faults are marked for package retry.
package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/retry"
)

// Settings say how to connect.
type Settings struct {
	Env      environ.Env   // for its proxy variables
	Proxy    string        // takes the place of those variables
	CAFile   string        // trusted in place of the system's authorities
	Insecure bool          // any certificate is accepted
	Silence  time.Duration // how long a server may say nothing; 0 for retry.Silence
}

// ErrUntrusted says that a server's certificate was not accepted.
var ErrUntrusted = errors.New("the server's certificate is not trusted")

// NewTransport returns a transport that keeps its connections and gives up on a silent server. It never
// decompresses a reply, so a caller gets the stored bytes. Its errors and those of a body may be retry.Passing.
func NewTransport(s Settings) (http.RoundTripper, error) {
	secure := &tls.Config{InsecureSkipVerify: s.Insecure}
	if s.CAFile != "" {
		pem, err := os.ReadFile(s.CAFile)
		if secure.RootCAs = x509.NewCertPool(); err != nil || !secure.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%w: no certificate can be read from %s", ErrUntrusted, s.CAFile)
		}
	}
	return transport{&http.Transport{Proxy: s.proxy, TLSClientConfig: secure, DisableCompression: true,
		MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Minute, ReadBufferSize: 32 << 10, WriteBufferSize: 32 << 10,
		OnProxyConnectResponse: func(_ context.Context, _ *url.URL, _ *http.Request, r *http.Response) error {
			return proxyAnswered(r.StatusCode)
		}}, cmp.Or(s.Silence, retry.Silence)}, nil
}

type transport struct {
	*http.Transport
	silence time.Duration
}

func (t transport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(request.Context())
	watch := retry.NewWatch(t.silence, cancel)
	watch.Period = t.silence
	watched := request.WithContext(ctx)
	if request.Body != nil && request.Body != http.NoBody {
		watched.Body = upload{request.Body, watch}
	}
	response, err := t.Transport.RoundTrip(watched)
	if watch.Rest(); err != nil {
		cancel()
		return nil, Classify(request.Context(), watch.Blame(err))
	}
	response.Body = download{response.Body, request.Context(), watch, cancel}
	return response, nil
}

// upload counts each piece that the server takes as a sign of life.
type upload struct {
	io.ReadCloser
	watch *retry.Watch
}

func (u upload) Read(p []byte) (int, error) {
	defer u.watch.Wait()
	return u.ReadCloser.Read(p)
}

type download struct {
	body   io.ReadCloser
	ctx    context.Context
	watch  *retry.Watch
	cancel context.CancelFunc
}

func (d download) Read(p []byte) (int, error) {
	n, err := d.watch.Read(d.body, p)
	if err == nil || err == io.EOF { //nolint:errorlint // Only the bare error is the end.
		return n, err
	}
	return n, Classify(d.ctx, err)
}

func (d download) Close() error {
	defer d.cancel()
	return d.body.Close()
}

// Classify marks a connection's failure as passing, unless the name or the certificate is wrong or ctx has ended.
func Classify(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if wrong, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w: %w", ErrUntrusted, wrong.Err)
	}
	name, isName := errors.AsType[*net.DNSError](err)
	operation, isOperation := errors.AsType[*net.OpError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	// Go gives a TLS alert, such as the demand for a client's certificate, as this operation.
	if isName && name.IsNotFound || notTLS || isOperation && operation.Op == "remote error" || errors.Is(err, ErrProxy) {
		return err
	}
	return retry.Again(err)
}

// StatusError is a reply that is not a success.
type StatusError struct{ Code int }

func (s *StatusError) Error() string {
	return fmt.Sprintf("the server answered %d %s", s.Code, http.StatusText(s.Code))
}

// Check returns nil for a success and otherwise a *StatusError, which is passing if the server is busy or down.
func Check(response *http.Response) error {
	if response.StatusCode/100 == 2 {
		return nil
	}
	passing := &retry.Passing{Err: &StatusError{response.StatusCode}}
	after := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(after, 10, 32); err == nil {
		passing.After = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(after); err == nil {
		passing.After = max(time.Until(date), 0)
	}
	// GitHub answers 403 with Retry-After when it limits the rate.
	switch code := response.StatusCode; {
	case code == http.StatusRequestTimeout, code == http.StatusTooManyRequests, code == http.StatusForbidden && after != "",
		code >= 500 && !slices.Contains([]int{501, 505, 507, 511}, code):
		return passing
	}
	return passing.Err
}

// Discard reads the rest of a short body, so that its connection can be used again, and closes it.
func Discard(body io.ReadCloser) {
	_, _ = io.CopyN(io.Discard, body, 1<<20) // At worst the connection is lost.
	body.Close()
}
