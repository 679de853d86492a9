package wire

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/git"
)

func packets(lines ...string) string {
	var r request
	for _, line := range lines {
		if line == flush || line == delimiter {
			r.WriteString(line)
		} else {
			r.add("", line)
		}
	}
	return r.String()
}

// Whatever a server says, reading it ends, and gives only refs that are safe to store.
func FuzzReply(f *testing.F) {
	id := strings.Repeat("a", 40)
	f.Add(packets("# service=git-upload-pack", flush, id+" HEAD\x00side-band-64k filter", id+" refs/tags/a", id+" refs/tags/a^{}", flush))
	f.Add(packets("version 2", "ls-refs", "fetch=shallow filter", flush))
	f.Add(packets(id+" refs/tags/a peeled:"+id, id+" refs/tags/../../config", flush))
	f.Add(packets("shallow-info", "shallow "+id, delimiter, "packfile", "\x02hello", "\x01PACK", "\x03broken", flush))
	f.Add(packets("\x01"+packets("unpack ok", "ng refs/tags/a locked", flush), flush))
	f.Add(packets("ERR no"))
	f.Fuzz(func(t *testing.T, text string) {
		from := func() *reply { return newReply(git.Access{}, strings.NewReader(text)) }
		g, _ := readGreeting(from())
		_ = readRefs(from(), &g.Listing)
		for _, ref := range g.Refs {
			if !git.IsID(ref.ID) || ref.Peeled != "" && !git.IsID(ref.Peeled) || strings.Contains(ref.Name, "..") || strings.ContainsAny(ref.Name, " \n\\") {
				t.Errorf("read %+v", ref)
			}
		}
		if r := from(); awaitPack(r, git.Want{}) == nil {
			_, _ = io.Copy(io.Discard, r)
		}
		for _, banded := range []bool{false, true} {
			if readReport(from(), banded, 1) == nil && !banded && !strings.Contains(text, "ok") {
				t.Error("a push that the server did not confirm counts as done")
			}
		}
	})
}

type endless string

func (e endless) Read(p []byte) (int, error) { return copy(p[:len(e)], e), nil }

func TestAReplyThatNeverEndsIsRefused(t *testing.T) {
	_, err := io.Copy(io.Discard, newReply(git.Access{}, endless(packets("\x02"+strings.Repeat("x", 30000)))))
	if !errors.Is(err, errTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestAddresses(t *testing.T) {
	for address, want := range map[string]endpoint{
		"git@example.com:acme/models.git":        {"ssh", "git", "example.com", "", "acme/models.git"},
		"ssh://git@example.com:2222/~me/my%20ml": {"ssh", "git", "example.com", "2222", "~me/my ml"},
		"git+ssh://[::1]/models":                 {"ssh", "", "::1", "", "/models"},
		"git://example.com/models":               {"git", "", "example.com", "", "/models"},
		"codecommit::eu-west-1://models":         {},
		"ext::sh -c x":                           {},
		"s3://bucket/models":                     {},
		"ssh://-oProxyCommand=x/models":          {},
	} {
		if got, err := parseEndpoint(address); err == nil && got != want || errors.Is(err, git.ErrNeedsProgram) != (want == endpoint{}) {
			t.Errorf("%s gave %+v, %v", address, got, err)
		}
	}
}
