package action_test

import (
	"encoding/base64"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

const token = "ghs_0123456789abcdefghijklmnopqrstuvwxyz"

var encodedToken = base64.StdEncoding.EncodeToString([]byte("x-access-token:" + token))

// served returns a job whose server needs the token.
func served(t *testing.T, origin *Repo, variables ...string) (*job, *Server) {
	server := origin.Serve(token)
	return newJob(t, origin, append([]string{"GITHUB_SERVER_URL=" + server.URL, "INPUT_TOKEN=" + token}, variables...)...), server
}

func (j *job) checkoutFrom(address string, fetchFlags ...string) *job {
	j.checkout("churn#prod#3", fetchFlags...).work.Git("remote", "set-url", "origin", address)
	return j
}

func TestEachWayOfKeepingCredentials(t *testing.T) {
	t.Parallel()
	header := "AUTHORIZATION: basic " + encodedToken
	for name, keep := range map[string]func(j *job, key string){
		"extraheader": func(j *job, key string) { j.work.Git("config", key, header) },
		"includeIf": func(j *job, key string) {
			file := filepath.Join(j.t.TempDir(), "credentials")
			j.work.Git("config", "--file", file, key, header)
			j.work.Git("config", "includeIf.gitdir:"+j.work.Git("rev-parse", "--absolute-git-dir")+".path", file)
		},
	} {
		t.Run(name, func(t *testing.T) {
			BothBackEnds(t, func(t *testing.T, backEnd string) {
				for _, input := range []string{token, "", "a-token-for-another-repository"} {
					j, server := served(t, Sample(t), backEnd, "INPUT_TOKEN="+input)
					keep(j.checkoutFrom(server.Address()), "http."+server.URL+"/.extraheader")
					j.push("churn#prod#3").gives("version=v3.1.0")
				}
			})
		})
	}
}

func TestTokenIsLeftNowhere(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	git, err := exec.LookPath("git")
	Must(t, err)
	spy := t.TempDir()
	Script(t, filepath.Join(spy, "git"), fmt.Sprintf(`echo "$@" >>%s/arguments; exec %s "$@"`, spy, git))
	spied := "PATH=" + spy + ":" + os.Getenv("PATH")
	// Only git obeys the last variable, so that run goes through it.
	for _, variables := range [][]string{{"PATH="}, {spied}, {spied, "GIT_ALLOW_PROTOCOL=http:file"}} {
		j, server := served(t, Sample(t), variables...)
		traces := j.push("churn#prod#3").gives("version=v3.1.0").log
		withPassword := strings.Replace(server.Address(), "//", "//x-access-token:"+token+"@", 1)
		traces += j.push("churn#prod#3", "INPUT_TOKEN=", "INPUT_REPOSITORY="+withPassword).gives("version=v3.1.0").log
		traces += j.push("churn#prod#3", "INPUT_REPOSITORY="+withPassword+"-absent").fails("cannot fetch").log
		r := j.checkoutFrom(server.Address()).push("churn#prod#3").gives("version=v3.1.0")
		Must(t, filepath.WalkDir(j.work.Dir, func(path string, d fs.DirEntry, err error) error {
			if err == nil && !d.IsDir() {
				traces += Read(t, path)
			}
			return err
		}))
		Lacks(t, traces+r.log+r.summary, token, encodedToken)
		isEmpty(t, j.temp)
	}
	arguments := Read(t, filepath.Join(spy, "arguments"))
	Mentions(t, arguments, "fetch", "update-ref")
	Lacks(t, arguments, token, encodedToken)
}

func TestTokenGoesOnlyToItsServer(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		j, own := served(t, origin, backEnd)
		other := origin.Serve("")
		j.push("churn#prod#3", "INPUT_REPOSITORY="+other.Address()).gives("version=v3.1.0")
		own.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.HandlerFunc) {
			http.Redirect(w, r, other.URL+r.URL.RequestURI(), http.StatusFound)
		})
		j.push("churn#prod#3").fails("cannot fetch")
		j.checkoutFrom(other.Address()).push("churn#prod#3").gives("version=v3.1.0")
		Equal(t, other.Credentials(), nil)
	})
}

func TestPartialCheckoutReadsWithTheToken(t *testing.T) {
	t.Parallel()
	origin := Sample(t)
	origin.Commit(Files{"dvc.yaml": "artifacts:\n  churn:\n    path: elsewhere\n"})
	origin.Tag("main", "churn@v4.0.0")
	j, server := served(t, origin)
	j.checkoutFrom(server.Address(), "--depth=1", "--filter=blob:none").push("churn@v4.0.0").gives("path=elsewhere")
}

func TestFailedFetch(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		j, server := served(t, Sample(t), backEnd)
		var failures atomic.Int32
		server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
			if r.Method == http.MethodPost && failures.Add(-1) >= 0 {
				http.Error(w, "busy", http.StatusServiceUnavailable)
			} else {
				serve(w, r)
			}
		})
		failures.Store(1)
		j.push("churn#prod#3").gives("version=v3.1.0")
		j.push("churn#prod#3", "INPUT_TOKEN=wrong").fails("`token` input", "contents: read")
		failures.Store(1000)
		j.checkoutFrom(server.Address()).push("churn#prod#3").fails("cannot fetch", "check the address")
		Equal(t, j.work.Tags(), []string{"churn#prod#3"})
		isEmpty(t, j.temp)
	})
}

// Whichever request fails for good, the step fails or is right. It never takes a file that it could not get for an absent one.
func TestNoAnswerFromHalfARegistry(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		j, server := served(t, Sample(t), backEnd)
		var left atomic.Int32
		server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
			if left.Add(-1) < 0 {
				http.Error(w, "no longer", http.StatusForbidden)
			} else {
				serve(w, r)
			}
		})
		for allowed := int32(0); allowed < 20; allowed++ {
			left.Store(allowed)
			r := j.push("churn#prod#3")
			if r.code == 0 {
				r.gives("path=models/churn.pkl", "changed=true")
				Equal(t, left.Load() >= 0, true)
				return
			}
			r.fails("cannot fetch")
		}
		t.Error("the step never succeeded")
	})
}

func modelRegistry(t *testing.T, size int) *Repo {
	origin := New(t)
	for i := 1; i <= 2; i++ {
		origin.Commit(Files{"dvc.yaml": "artifacts:\n  m:\n    path: models/m.bin\n", "models/m.bin": Noise(size), "other.bin": Noise(size)})
		origin.Tag("main", fmt.Sprintf("m@v%d.0.0", i), fmt.Sprintf("m#prod#%d", i))
	}
	return origin
}

func TestNoModelIsTransferred(t *testing.T) {
	t.Parallel()
	const size = 256 << 10
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		j, server := served(t, modelRegistry(t, size), backEnd)
		j.push("m#prod#2").gives("path=models/m.bin", "changed=true")
		j.push("m#prod#2", quiet...).gives("path=models/m.bin", "changed=true")
		if sent := server.Sent(); sent == 0 || sent > size/8 {
			t.Errorf("the server sent %d bytes, and one model has %d", sent, size)
		}
		isEmpty(t, j.work.Dir)
		isEmpty(t, j.temp)

		j.push("m#prod#2", "INPUT_PULL=true").gives("path=models/m.bin")
		if sent := server.Sent(); sent < size || sent > size*5/4 {
			t.Errorf("with pull, the server sent %d bytes, and the model has %d", sent, size)
		}
	})
}

func TestOneArtifactsTagsAreFetchedAlone(t *testing.T) {
	t.Parallel()
	BothBackEnds(t, func(t *testing.T, backEnd string) {
		origin := Sample(t)
		origin.Git("tag", "-a", "-m", base64.StdEncoding.EncodeToString([]byte(Noise(20<<10))), "churn-2@v1.0.0", "main")
		j, server := served(t, origin, backEnd)
		j.push("churn#prod#3", quiet...).gives("version=v3.1.0")
		narrow := server.Sent()
		j.push("churn#prod#3").gives("version=v3.1.0")
		if narrow > 20<<10 || server.Sent()-narrow < 20<<10 {
			t.Errorf("sent %d bytes for one artifact and %d for all", narrow, server.Sent()-narrow)
		}
	})
}

func TestServersThatOfferLess(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string][][]string{
		"no filters":        {{"uploadpack.allowFilter", "false"}, {"uploadpack.allowAnySHA1InWant", "false"}},
		"no tree filter":    {{"uploadpackfilter.tree.allow", "false"}},
		"no single objects": {{"uploadpack.allowAnySHA1InWant", "false"}},
	} {
		t.Run(name, func(t *testing.T) {
			BothBackEnds(t, func(t *testing.T, backEnd string) {
				origin := modelRegistry(t, 100)
				for _, s := range settings {
					origin.Git("config", s[0], s[1])
				}
				j, server := served(t, origin, backEnd)
				for _, protocol := range []string{"version=2", ""} {
					server.Intercept(func(w http.ResponseWriter, r *http.Request, serve http.HandlerFunc) {
						if protocol == "" {
							r.Header.Del("Git-Protocol")
						}
						serve(w, r)
					})
					j.push("m#prod#2").gives("path=models/m.bin", "changed=true")
					j.push("m#prod#2", append(quiet, "INPUT_PULL=true")...).gives("path=models/m.bin", "previous-version=v1.0.0")
				}
			})
		})
	}
}
