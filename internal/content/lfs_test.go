package content_test

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/org/gto-action/internal/git"
	. "github.com/org/gto-action/internal/gittest"
)

func oid(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func pointer(text string) string {
	return fmt.Sprintf("version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize %d\n", oid(text), len(text))
}

// host is a Git LFS server that has the numbers below 250 as its objects. Like GitHub, it refuses two Authorization headers.
type host struct {
	url     string
	batches atomic.Int64

	login     string                 // what a batch must carry
	elsewhere string                 // where its links lead, if not to itself
	header    map[string]string      // of each link
	busy      bool                   // its first batch has an error for each object
	old       bool                   // it has the old name for links
	complete  bool                   // it says that a link needs nothing more
	objects   func(http.Header) bool // whether a download may go ahead
}

func newHost(t *testing.T, login string) *host {
	h, texts := &host{login: login, objects: func(http.Header) bool { return true }}, map[string]string{oid("sound"): "damaged"}
	for i := range 250 {
		texts[oid(fmt.Sprint(i))] = fmt.Sprint(i)
	}
	h.url = serve(t, func(w http.ResponseWriter, r *http.Request) {
		var batch struct{ Objects []map[string]any }
		switch {
		case len(r.Header.Values("Authorization")) > 1:
			w.WriteHeader(http.StatusBadRequest)
		case r.Method == http.MethodGet && h.objects(r.Header):
			fmt.Fprint(w, texts[path.Base(r.URL.Path)])
		case r.Method == http.MethodGet || r.Header.Get("Authorization") != h.login:
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path != "/acme/models.git/info/lfs/objects/batch" || json.NewDecoder(r.Body).Decode(&batch) != nil || len(batch.Objects) > 100:
			w.WriteHeader(http.StatusUnprocessableEntity)
		default:
			first := h.batches.Add(1) == 1
			for _, o := range batch.Objects {
				if id := o["oid"].(string); texts[id] == "" {
					o["error"] = map[string]any{"code": 404}
				} else if h.busy && first {
					o["error"] = map[string]any{"code": 503}
				} else if h.old {
					o["_links"] = map[string]any{"download": map[string]any{"href": h.url + "/" + id}}
				} else {
					o["authenticated"], o["actions"] = h.complete, map[string]any{"download": map[string]any{"href": cmp.Or(h.elsewhere, h.url) + "/" + id, "header": h.header}}
				}
			}
			_ = json.NewEncoder(w).Encode(batch)
		}
	})
	return h
}

// checkout makes the project a clone of the host's repository.
func (h *host) checkout(p *project, files Files) {
	p.Git("config", "remote.origin.url", h.url+"/acme/models")
	p.register("d", files)
}

func TestGitLFS(t *testing.T) {
	login := git.Basic("me", "secret")
	asCheckoutDoes := func(p *project, h *host) { p.Git("config", "http."+h.url+"/.extraheader", "AUTHORIZATION: "+login) }
	sends := func(want string) func(http.Header) bool {
		return func(h http.Header) bool { return h.Get("Authorization") == want }
	}
	each(t, map[string]func(*testing.T, *project){
		"in batches, and with no program": func(t *testing.T, p *project) {
			h, files, want := newHost(t, ""), Files{}, Files{}
			for i := range 250 {
				files[fmt.Sprint("d/", i)], want[fmt.Sprint("m/", i)] = pointer(fmt.Sprint(i)), fmt.Sprint(i)
			}
			h.checkout(p, files)
			p.Env = p.Env.With("PATH=")
			p.gives(want)
			Equal(t, h.batches.Load(), 3)
		},
		"objects on another host get no credentials": func(t *testing.T, p *project) {
			h, bucket := newHost(t, login), newHost(t, "")
			h.elsewhere, bucket.objects = bucket.url, sends("")
			h.checkout(p, Files{"d": pointer("1")})
			asCheckoutDoes(p, h)
			p.gives(Files{"m": "1"})
		},
		"a link's own header replaces ours": func(t *testing.T, p *project) {
			h := newHost(t, login)
			h.header, h.objects = map[string]string{"authorization": "Own 1"}, sends("Own 1")
			h.checkout(p, Files{"d": pointer("1")})
			asCheckoutDoes(p, h)
			p.gives(Files{"m": "1"})
		},
		"a link on the same host may need ours": func(t *testing.T, p *project) {
			for _, complete := range []bool{false, true} {
				h := newHost(t, login)
				h.complete, h.objects = complete, sends(login)
				h.checkout(p, Files{"d": pointer("1")})
				Write(t, filepath.Join(p.Env.Get("HOME"), ".netrc"), "machine 127.0.0.1 login me password secret")
				p.gives(Files{"m": "1"})
			}
		},
		"a link that has expired is renewed": func(t *testing.T, p *project) {
			h := newHost(t, "")
			h.objects = func(http.Header) bool { return h.batches.Load() > 1 }
			h.checkout(p, Files{"d": pointer("1")})
			p.gives(Files{"m": "1"})
		},
		"a busy server, and an old one": func(t *testing.T, p *project) {
			for _, busy := range []bool{true, false} {
				h := newHost(t, "")
				h.busy, h.old = busy, !busy
				h.checkout(p, Files{"d": pointer("1")})
				p.gives(Files{"m": "1"})
			}
		},
		"a remote of another name": func(t *testing.T, p *project) {
			p.Git("config", "remote.upstream.url", newHost(t, "").url+"/acme/models")
			p.register("d", Files{"d": pointer("1")})
			p.gives(Files{"m": "1"})
		},
		"a server that has moved since": func(t *testing.T, p *project) {
			h := newHost(t, "")
			p.register("d", Files{"d": pointer("1"), ".lfsconfig": "[lfs]\nurl = " + h.url + "/gone"})
			p.Commit(Files{".lfsconfig": "[lfs]\nurl = " + h.url + "/acme/models.git/info/lfs"})
			p.gives(Files{"m": "1"})
		},
		"the server that .lfsconfig names": func(t *testing.T, p *project) {
			h := newHost(t, login)
			p.register("d", Files{"d": pointer("1"), ".lfsconfig": "[lfs]\nurl = " + strings.Replace(h.url, "//", "//me:secret@", 1) + "/acme/models.git/info/lfs/"})
			got, _ := p.get(p.Serve("").Address())
			Equal(t, got, Files{"m": "1"})
		},
		"an origin behind SSH": func(t *testing.T, p *project) {
			NeedsUnix(t)
			h, ssh := newHost(t, "Granted 1"), filepath.Join(t.TempDir(), "ssh")
			Script(t, ssh, `case "$*" in *"git@127.0.0.1 git-lfs-authenticate 'acme/models.git' download")
				echo '{"href": "`+h.url+`/acme/models.git/info/lfs", "header": {"Authorization": "Granted 1"}}'; esac`)
			p.Git("config", "core.sshCommand", ssh)
			p.Git("config", "remote.origin.url", "git@127.0.0.1:acme/models.git")
			p.register("d", Files{"d": pointer("1")})
			p.gives(Files{"m": "1"})
		},
		"the clone's own store first, unless it is damaged": func(t *testing.T, p *project) {
			h, id := newHost(t, ""), oid("1")
			h.checkout(p, Files{"d": pointer("1")})
			for i, stored := range []string{"1", "x"} {
				Write(t, filepath.Join(p.Dir, "lfs/objects", id[:2], id[2:4], id), stored)
				got, _ := p.get(p.Dir)
				Equal(t, got, Files{"m": "1"})
				Equal(t, h.batches.Load(), int64(i))
			}
		},
		"from Git LFS to DVC is no change": func(t *testing.T, p *project) {
			h := newHost(t, "")
			h.checkout(p, Files{"d": pointer("1")})
			p.register("d", Files{"d": Gone, "d.dvc": tracks("d", hash("1"), "size: 1")})
			p.changed(false)
			p.register("d", Files{"d": pointer("22"), "d.dvc": Gone})
			p.changed(true)
			Equal(t, h.batches.Load(), 1)
		},
		"what goes wrong": func(t *testing.T, p *project) {
			h := newHost(t, login)
			h.checkout(p, Files{"d/a": pointer("1"), "d/b": pointer("unpushed")})
			p.refuses("no credentials were found", h.url)
			p.Git("config", "http.extraheader", "Authorization: wrong")
			p.refuses("access is denied")
			asCheckoutDoes(p, h)
			p.refuses("cannot get d/b", "never pushed", "git lfs push")
			p.register("d", Files{"d/b": pointer("sound")})
			p.refuses("cannot get d/b", "damaged")
		},
		"the git-lfs program, whose files are checked too": func(t *testing.T, p *project) {
			NeedsUnix(t)
			bin := t.TempDir()
			newHost(t, "").checkout(p, Files{"d": pointer("1")})
			p.Git("config", "lfs.standalonetransferagent", "mine")
			p.Env = p.Env.With("PATH=" + bin + ":" + p.Env.Get("PATH"))
			Script(t, filepath.Join(bin, "git-lfs"), "printf 1")
			got, said := p.get(p.Dir)
			Equal(t, got, Files{"m": "1"})
			Mentions(t, said, "left to the git-lfs program", "standalonetransferagent")
			Script(t, filepath.Join(bin, "git-lfs"), "cat")
			p.refuses("damaged")
		},
	})
}
