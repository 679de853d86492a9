package web

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/retry"
)

func TestWhichProxy(t *testing.T) {
	for exempt, direct := range map[string]bool{"": false, "*": true, "example.test": true, "a, .example.test": true, "*.example.test": true,
		"git.example.test:8443": true, "git.example.test:1": false, "ample.test": false, "10.0.0.0/8": false} {
		request, err := http.NewRequest(http.MethodGet, "https://git.example.test:8443/x", nil)
		Must(t, err)
		proxy, err := Settings{Env: environ.Env{"HTTPS_PROXY=127.0.0.1:1", "NO_PROXY=" + exempt}}.proxy(request)
		if err != nil || (proxy == nil) != direct {
			t.Errorf("NO_PROXY=%s gave %v, %v", exempt, proxy, err)
		}
	}
}

func TestWhichRepliesPass(t *testing.T) {
	for _, c := range []struct {
		code    int
		after   string
		passing bool
		wait    time.Duration
	}{{503, "", true, 0}, {429, "7", true, 7 * time.Second}, {403, "2", true, 2 * time.Second}, {429, "Mon, 02 Jan 2006 15:04:05 GMT", true, 0},
		{403, "", false, 0}, {404, "3", false, 0}, {501, "", false, 0}} {
		passing, ok := errors.AsType[*retry.Passing](Check(&http.Response{StatusCode: c.code, Header: http.Header{"Retry-After": {c.after}}}))
		if ok != c.passing || ok && passing.After != c.wait {
			t.Errorf("%d with Retry-After %q gave %v", c.code, c.after, passing)
		}
	}
}
