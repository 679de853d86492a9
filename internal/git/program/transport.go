package program

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
)

// Transport is the slower way to a server, with a process and a connection for each request. It honours all of Git's settings.
type Transport struct{ git.Access }

// remote returns what a command that runs at a site calls the remote, and the settings for that. Its address is never an argument.
func remote(a git.Access, at git.Site) (name string, settings git.Config) {
	if name = cmp.Or(a.Name, "gto-remote"); at.GitDir != a.GitDir {
		inherited := a.Config.Under("http.", "credential.", "url.", "protocol.", "ssh.", "core.sshcommand", "core.askpass", "core.gitproxy", "remote."+name+".")
		settings = slices.DeleteFunc(inherited, func(s git.Setting) bool { return !s.Local })
	}
	if a.Name == "" {
		settings = append(settings, set("remote."+name+".url", a.Address)...)
	}
	if a.Config.Get("http.lowspeedtime") == "" {
		settings = append(settings, set("http.lowSpeedLimit", "1", "http.lowSpeedTime", strconv.Itoa(int(retry.Silence.Seconds())))...)
	}
	return name, settings
}

// promisor tells git that what a scratch repository lacks is on the server.
func (t Transport) promisor(at git.Site) git.Config {
	if name, _ := remote(t.Access, at); at.Scratch {
		return set("remote."+name+".promisor", "true", "remote."+name+".partialclonefilter", git.NoBlobs)
	}
	return nil
}

// logins returns the ways to authenticate, in the order to try. The last is to leave it to Git.
func (t Transport) logins() (ways []git.Config, secret string) {
	value := t.Authorization(t.URL)
	if value == "" {
		return []git.Config{nil}, ""
	}
	origin := git.WebOrigin(t.URL)
	pair, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(value, "Basic "))
	// The empty header drops a checkout's, since servers refuse two. After a redirect Git would send ours to any host, so
	// that takes a helper, which answers for one origin alone. The empty helper keeps the user's from storing the secret.
	// Git forgets a redirect that follows a demand for a password, so there it must follow that of each request.
	header, redirects, helper := "http."+origin+".extraheader", "http."+origin+".followRedirects", "credential."+origin+".helper"
	follow := cmp.Or(t.Config.For("http", t.URL).Get("followredirects"), "true")
	return []git.Config{
		set(header, "", header, "Authorization: "+value, redirects, "false"),
		set(header, "", redirects, follow, helper, "", helper, `!f() { printf 'username=%s\npassword=%s\n' "${GTO_LOGIN%%:*}" "${GTO_LOGIN#*:}"; }; f`),
		nil,
	}, string(pair)
}

// run runs a command whose arguments end in the remote's name and then more.
func (t Transport) run(ctx context.Context, at git.Site, c Call, more ...string) (string, error) {
	name, _ := remote(t.Access, at)
	c.Args = slices.Concat(c.Args, []string{name}, more)
	return t.Reach(ctx, at, c)
}

// Reach runs git at a site with the remote's address and credentials in its settings. It runs it again if they are refused.
func (t Transport) Reach(ctx context.Context, at git.Site, c Call) (out string, err error) {
	_, settings := remote(t.Access, at)
	ways, secret := t.logins()
	there, own := t.Access, c.Settings
	there.Site, c.Env = at, append(c.Env, "GTO_LOGIN="+secret)
	// Git sets no time limit for SSH. OpenSSH takes an option's first value, so those of the user's own command win.
	ssh := cmp.Or(t.Env.Get("GIT_SSH_COMMAND"), t.Config.Get("core.sshcommand"), t.Env.Get("GIT_SSH"), "ssh")
	if first, _, _ := strings.Cut(ssh, " "); filepath.Base(first) == "ssh" {
		c.Env = append(c.Env, fmt.Sprintf("GIT_SSH_COMMAND=%s -o ConnectTimeout=%.0f -o ServerAliveInterval=%.0[2]f -o ServerAliveCountMax=1", ssh, retry.Silence.Seconds()))
	}
	for _, login := range ways {
		c.Settings = slices.Concat(settings, login, own)
		if out, err = Run(ctx, there, c); !errors.Is(err, git.ErrDenied) {
			break
		}
	}
	return out, err
}

// List implements git.Transport.
func (t Transport) List(ctx context.Context, _ []string) (git.Listing, error) {
	out, err := t.run(ctx, t.Site, Call{Args: []string{"ls-remote"}}, git.Head, git.TagPrefix+"*", git.BranchPrefix+"*")
	l := parseRefs(out)
	l.All = true
	return l, err
}

// Fetch implements git.Transport. It always takes the history, which Git could not add later to a repository with no refs.
func (t Transport) Fetch(ctx context.Context, w git.Want) error {
	c := Call{Args: []string{"fetch", "--stdin", "--no-tags", "--no-prune", "--no-write-fetch-head", "--no-recurse-submodules", "--update-shallow", "--refmap=", "--quiet"},
		Settings: set("fetch.unpackLimit", "1", "fetch.writeCommitGraph", "false"), Stdin: lines(w.IDs),
		Env: []string{"GIT_NO_LAZY_FETCH=1"}} // From a server of plain files, each fetch would start another.
	if w.Filter != "" {
		c.Args, c.Settings = append(c.Args, "--filter="+w.Filter), append(c.Settings, t.promisor(w.Into)...)
	}
	if len(w.Have) == 0 { // The server would take a commit that we name to include its files.
		c.Settings = append(c.Settings, set("fetch.negotiationAlgorithm", "noop")...)
	}
	_, err := t.run(ctx, w.Into, c)
	return err
}

// Push implements git.Transport.
func (t Transport) Push(ctx context.Context, d git.Delivery) error {
	const mostLeases = 100 // keeps the command within the length that Windows allows
	args := []string{"push", "--porcelain", "--no-follow-tags", "--no-recurse-submodules", "--no-verify"}
	if len(d.Changes) > 1 {
		args = append(args, "--atomic")
	}
	name, _ := remote(t.Access, d.From)
	var specs []string
	for _, c := range d.Changes {
		if specs = append(specs, c.New+":"+c.Ref()); c.New == "" && len(d.Changes) <= mostLeases {
			// Despite its name, this only makes the deletion depend on the tag being the one we saw.
			args = append(args, "--force-with-lease="+c.Ref()+":"+c.Old)
		}
	}
	call := Call{Args: args, Settings: append(t.promisor(d.From), set("remote."+name+".mirror", "false")...)}
	// Many refspecs go in a file of settings, where the user's own would join them.
	if len(specs) > mostLeases && t.Config.Get("remote."+name+".push") == "" {
		file, err := os.CreateTemp(t.TempDir, "gto-push-")
		if err != nil {
			return err
		}
		defer os.Remove(file.Name())
		quoted := strings.ReplaceAll(strings.Join(specs, "\n"), `"`, `\"`)
		_, err = fmt.Fprintf(file, "[remote %q]\npush = \"%s\"\n", name, strings.ReplaceAll(quoted, "\n", "\"\npush = \""))
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
		call.Settings, specs = append(call.Settings, set("include.path", file.Name())...), nil
	}
	out, err := t.run(ctx, d.From, call, specs...)
	changed := false
	var refusals []Refusal
	for line := range strings.Lines(out) {
		if parts := strings.Split(strings.TrimSpace(line), "\t"); len(parts) == 3 {
			changed = changed || parts[0] != "=" && parts[0] != "!"
			if _, ref, _ := strings.Cut(parts[1], ":"); parts[0] == "!" && !strings.HasPrefix(parts[2], "[remote failure]") {
				_, reason, _ := strings.Cut(strings.TrimSuffix(parts[2], ")"), "(")
				refusals = append(refusals, Refusal{ref, reason})
			}
		}
	}
	switch {
	case err != nil && len(refusals) > 0:
		return Rejection(t.Access, refusals, err.Error())
	case err == nil && !changed:
		return Rejection(t.Access, []Refusal{{d.Changes[0].Ref(), "already exists"}}, "")
	}
	return err
}

// Close implements git.Transport.
func (Transport) Close() {}
