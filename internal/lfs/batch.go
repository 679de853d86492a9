package lfs

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"sync"

	"github.com/org/gto-action/internal/download"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/wire"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/storage"
	"github.com/org/gto-action/internal/web"
)

// BatchSize is the most objects that GitHub takes in one request.
const BatchSize = 100

const (
	mediaType = "application/vnd.git-lfs+json"
	agent     = "git-lfs/3.0 (gto)"
	maxReply  = 16 << 20
)

// Client talks to one server. It may be used by many goroutines.
type Client struct {
	endpoint Endpoint
	policy   retry.Policy

	mu      sync.Mutex
	service link                 // with no address until the first request
	webs    map[string]*wire.Web // by origin
}

// NewClient makes no request.
func NewClient(e Endpoint, policy retry.Policy) *Client {
	if address, err := url.Parse(e.service()); err == nil && e.Authorization(e.service()) == "" && !e.hasHeader(e.service()) {
		if user, password, ok := storage.Netrc(e.Env, address.Hostname()); ok {
			e.Login = url.UserPassword(user, password)
		}
	}
	return &Client{endpoint: e, policy: policy, webs: map[string]*wire.Web{}}
}

// link is an address with the headers that the server wants sent there.
type link struct {
	Href   string
	Header map[string]string
}

func (l link) header() http.Header {
	header := http.Header{"User-Agent": {agent}}
	for name, value := range l.Header {
		header.Set(name, value)
	}
	return header
}

// object is a server's answer for one pointer.
type object struct {
	OID           string
	Authenticated bool // its link needs nothing more
	Actions       struct{ Download link }
	Links         struct{ Download link } `json:"_links"` // what older servers call Actions
	Error         *struct {
		Code    int
		Message string
	}

	client *http.Client
	ours   http.Header // what the request for it had, if its link is on the same host
}

// Batch asks for at most BatchSize objects, and returns a way to read each. An error that matches git.ErrNeedsProgram is for Smudge.
func (c *Client) Batch(ctx context.Context, pointers []Pointer) ([]download.Opener, error) {
	objects, err := c.ask(ctx, pointers)
	if err != nil {
		return nil, err
	}
	openers := make([]download.Opener, len(pointers))
	for i, p := range pointers {
		var mu sync.Mutex
		current := objects[p.ID]
		openers[i] = func(ctx context.Context, span download.Span) (*download.Body, error) {
			mu.Lock()
			o := current
			mu.Unlock()
			body, err := o.open(ctx, span)
			if !o.busy() && (!errors.Is(err, download.ErrDenied) || o.Error != nil) {
				return body, err
			}
			// A link expires, also between the parts of a large file, and a busy server may have one by now.
			renewed, err := c.ask(ctx, []Pointer{p})
			if err != nil {
				return nil, err
			}
			mu.Lock()
			current = renewed[p.ID]
			mu.Unlock()
			return renewed[p.ID].open(ctx, span)
		}
	}
	return openers, nil
}

func (c *Client) ask(ctx context.Context, pointers []Pointer) (objects map[string]object, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var wanted []map[string]any
	for _, p := range pointers {
		wanted = append(wanted, map[string]any{"oid": p.ID, "size": p.Size})
	}
	question, _ := json.Marshal(map[string]any{"operation": "download", "transfers": []string{"basic"}, "objects": wanted}) // It always encodes.
	err = c.policy.Do(ctx, func() error {
		old := c.service.Header != nil
		if objects, err = c.post(ctx, question); old && errors.Is(err, git.ErrDenied) {
			c.service = link{} // What SSH gave has expired.
			objects, err = c.post(ctx, question)
		}
		return err
	})
	status, _ := errors.AsType[*web.StatusError](err)
	switch {
	case !errors.Is(err, git.ErrDenied):
		return objects, err
	case status != nil && status.Code == http.StatusUnauthorized && c.service.Header == nil && !c.webs[git.WebOrigin(c.service.Href)].HasLogin(c.service.Href):
		return nil, fmt.Errorf("%w (%w); give Git a credential helper for that host, or the step a token", download.ErrNoCredentials, err)
	}
	return nil, fmt.Errorf("%w (%w)", download.ErrDenied, err)
}

func (c *Client) post(ctx context.Context, question []byte) (map[string]object, error) {
	if c.service.Href == "" {
		if err := c.findService(ctx); err != nil {
			return nil, err
		}
	}
	w, err := c.web(c.service.Href)
	if err != nil {
		return nil, err
	}
	header := c.service.header()
	maps.Copy(header, http.Header{"Accept": {mediaType}, "Content-Type": {mediaType}})
	response, err := w.Do(ctx, c.service.Href+"/objects/batch", header, io.NewSectionReader(bytes.NewReader(question), 0, int64(len(question))))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err != nil {
		return nil, err
	}
	var reply struct {
		Transfer string
		Objects  []object
	}
	if json.Unmarshal(text, &reply) != nil {
		return nil, errors.New("the reply is not that of a Git LFS server; check lfs.url")
	} else if cmp.Or(reply.Transfer, "basic") != "basic" {
		return nil, git.Typed(fmt.Sprintf("the server wants the transfer %q", reply.Transfer), git.ErrNeedsProgram)
	}
	objects, asked := map[string]object{}, response.Request
	for _, o := range reply.Objects {
		if o.Actions.Download.Href == "" {
			o.Actions.Download = o.Links.Download
		}
		if to, err := url.Parse(o.Actions.Download.Href); err == nil && git.WebOrigin(to.String()) != "" {
			w, err := c.web(to.String())
			if err != nil {
				return nil, err
			}
			if o.client = download.NewClient(w.RoundTripper); download.SameHost(asked.URL, to) {
				o.ours = asked.Header
			}
		}
		objects[o.OID] = o
	}
	return objects, nil
}

func (c *Client) findService(ctx context.Context) error {
	if c.service.Href = c.endpoint.service(); c.service.Href != "" {
		return nil
	}
	answer, err := wire.Command(ctx, c.endpoint.Access, "git-lfs-authenticate", "download")
	if _, passing := errors.AsType[*retry.Passing](err); passing {
		return err
	}
	if err != nil || json.Unmarshal(answer, &c.service) != nil || git.WebOrigin(c.service.Href) == "" {
		// The program can also get the objects themselves through SSH.
		c.service = link{}
		return git.Typed(fmt.Sprintf("git-lfs-authenticate gave no address (%v)", cmp.Or(err, errors.New("its answer has none"))), git.ErrNeedsProgram)
	}
	return nil
}

func (c *Client) web(address string) (w *wire.Web, err error) {
	origin := git.WebOrigin(address)
	if c.webs[origin] == nil {
		if w, err = wire.NewWeb(c.endpoint.Access, address); err != nil {
			return nil, err
		}
		c.webs[origin] = w
	}
	return c.webs[origin], nil
}

func (o object) busy() bool {
	return o.Error != nil && (o.Error.Code == http.StatusTooManyRequests || o.Error.Code >= http.StatusInternalServerError)
}

func (o object) open(ctx context.Context, span download.Span) (*download.Body, error) {
	switch {
	case o.Error != nil && (o.Error.Code == http.StatusNotFound || o.Error.Code == http.StatusGone):
		return nil, download.ErrMissing
	case o.Error != nil && (o.Error.Code == http.StatusUnauthorized || o.Error.Code == http.StatusForbidden):
		return nil, fmt.Errorf("%w (%.300q)", download.ErrDenied, o.Error.Message)
	case o.busy():
		return nil, retry.Again(fmt.Errorf("the server answered %d %.300q", o.Error.Code, o.Error.Message))
	case o.Error != nil:
		return nil, fmt.Errorf("the server answered %d %.300q", o.Error.Code, o.Error.Message)
	case o.client == nil:
		return nil, fmt.Errorf("%w (the server gave no address for it)", download.ErrMissing)
	}
	get := func(withOurs bool) (*download.Body, error) {
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, o.Actions.Download.Href, nil) // It has been parsed.
		if withOurs {
			maps.Copy(request.Header, o.ours)
			request.Header.Del("Accept")
			request.Header.Del("Content-Type")
		}
		// The link's own Authorization takes the place of ours, so there are never two.
		maps.Copy(request.Header, o.Actions.Download.header())
		span.Ask(request)
		return download.Fetch(o.client, request)
	}
	// A signed link may refuse a header besides, but some hosts call a link complete that is not.
	body, err := get(!o.Authenticated)
	if o.Authenticated && o.ours != nil && errors.Is(err, download.ErrDenied) {
		return get(true)
	}
	return body, err
}
