package download

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/web"
)

// NewClient returns a client whose headers, and so its credentials, follow no redirect to another host.
func NewClient(transport http.RoundTripper) *http.Client {
	return &http.Client{Transport: transport, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		switch {
		case len(via) >= 10:
			return errors.New("the server redirects more than 10 times")
		case next.Response.Header.Get("X-Amz-Bucket-Region") != "":
			return http.ErrUseLastResponse // The request has to be signed again for that region.
		case !SameHost(via[0].URL, next.URL):
			for name := range next.Header {
				if name != "Range" && name != "Accept" && name != "Content-Type" {
					next.Header.Del(name)
				}
			}
		}
		next.Header.Del("Referer") // It would repeat a signature in the address.
		return nil
	}}
}

// SameHost reports whether credentials for one address may go to another. The step from HTTP to HTTPS is allowed.
func SameHost(from, to *url.URL) bool {
	port := func(u *url.URL) string {
		return cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	return strings.EqualFold(from.Hostname(), to.Hostname()) &&
		(from.Scheme == to.Scheme && port(from) == port(to) || to.Scheme == "https" && port(from) == "80" && port(to) == "443")
}

// Ask adds the span to a request.
func (s Span) Ask(request *http.Request) {
	if s.To > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", s.From, s.To-1))
	} else if s.From > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", s.From))
	}
}

// Refusal is a reply that is not a success. Where its status tells the reason, it matches one of this package's errors.
type Refusal struct {
	Status int
	Code   string // the storage service's name for the fault
	Header http.Header
	Text   []byte // the start of the body

	reason error
}

func (r *Refusal) Unwrap() error { return r.reason }

func (r *Refusal) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("the server answered %d %s", r.Status, cmp.Or(r.Code, http.StatusText(r.Status))))
	if r.reason != nil {
		return fmt.Sprintf("%v (%s)", r.reason, text)
	}
	return text
}

// Do sends a request and returns a successful reply. No error holds the address, which may be signed.
func Do(client *http.Client, request *http.Request) (*http.Response, error) {
	response, err := client.Do(request)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return nil, wrapped.Err
	} else if err != nil {
		return nil, err
	}
	if err = web.Check(response); err == nil {
		return response, nil
	}
	defer web.Discard(response.Body)
	r := &Refusal{Status: response.StatusCode, Header: response.Header}
	r.Text, _ = io.ReadAll(io.LimitReader(response.Body, 4<<10)) // The status says enough without it.
	r.Code = r.Element("Code")
	if passing, ok := errors.AsType[*retry.Passing](err); ok {
		return nil, &retry.Passing{Err: r, After: passing.After}
	}
	switch {
	case r.Code == "NoSuchBucket" || r.Code == "ContainerNotFound": // The address is wrong, and nothing is known of the object.
	case r.Status == http.StatusNotFound || r.Status == http.StatusGone:
		r.reason = ErrMissing
	case r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden || strings.HasSuffix(r.Code, "Token") || r.Code == "PublicAccessNotPermitted":
		r.reason = ErrDenied
	}
	return nil, r
}

// Element returns the word in an element of an XML body, or "".
func (r *Refusal) Element(name string) string {
	if found := regexp.MustCompile("<" + name + `>([\w.-]{1,64})</`).FindSubmatch(r.Text); found != nil {
		return string(found[1])
	}
	return ""
}

// Anonymous turns the refusal of a request that had no credentials into ErrNoCredentials, with advice on where they go.
func Anonymous(err error, advice string) error {
	if r, ok := errors.AsType[*Refusal](err); ok && errors.Is(err, ErrDenied) {
		return fmt.Errorf("%w, and without any the server answered %d; %s", ErrNoCredentials, r.Status, advice)
	}
	return err
}

// decompress closes the body if it fails.
func (b *Body) decompress() error {
	plain, err := gzip.NewReader(b.ReadCloser)
	if err != nil {
		return errors.Join(err, b.Close())
	}
	b.Size, b.ReadCloser = -1, struct {
		io.Reader
		io.Closer
	}{plain, b.ReadCloser}
	return nil
}

// Fetch sends a request for an object or a span of it.
func Fetch(client *http.Client, request *http.Request) (*Body, error) {
	response, err := Do(client, request) //nolint:bodyclose // The caller closes it.
	if err != nil {
		return nil, err
	}
	body := &Body{ReadCloser: response.Body, Size: response.ContentLength, Ranges: response.Header.Get("Accept-Ranges") == "bytes", ETag: response.Header.Get("ETag"),
		Page: strings.HasPrefix(response.Header.Get("Content-Type"), "text/html"), Gzip: response.Header.Get("Content-Encoding") == "gzip"}
	if response.StatusCode == http.StatusPartialContent {
		var last int64
		var total string
		if _, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%s", &body.Start, &last, &total); err != nil || body.Start < 0 {
			body.Close()
			return nil, errors.New("the server sent a part and did not say which")
		}
		if body.Size, err = strconv.ParseInt(total, 10, 64); err != nil {
			body.Size = -1
		}
	}
	return body, nil
}
