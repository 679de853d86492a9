package lfs

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// OnlyProgram returns the setting for which only git-lfs can reach the endpoint, or "".
func (e Endpoint) OnlyProgram() string {
	if e.Config.For("lfs", e.service()).Get("standalonetransferagent") != "" {
		return "lfs.standalonetransferagent"
	}
	for _, s := range e.Config.For("http", e.service()) {
		if e.service() != "" && slices.Contains([]string{"sslcert", "sslcapath", "cookiefile"}, s.Key) {
			return "http." + s.Key
		}
	}
	for _, name := range []string{"GIT_SSL_CERT", "GIT_SSL_CAPATH"} {
		if e.Env.Get(name) != "" {
			return name
		}
	}
	return ""
}

// Smudge has git-lfs write the file that a pointer stands for. It does not check the result.
func (e Endpoint) Smudge(ctx context.Context, name string, p Pointer, w io.Writer) error {
	if e.Program == "" || e.Env.LookPath("git-lfs") == "" {
		return errors.New("that takes the git-lfs program; install Git and Git LFS (https://git-lfs.com)")
	}
	// These would leave the pointer in place.
	settings := git.Config{{Key: "lfs.fetchinclude"}, {Key: "lfs.fetchexclude"}, {Key: "lfs.skipdownloaderrors", Value: "false"}}
	if e.stated {
		settings = append(settings, git.Setting{Key: "lfs.url", Value: e.URL})
	}
	// The program cannot be made to drop a checkout's header, and sends one for a whole host with the objects' own too.
	batch := e.service() + "/objects/batch"
	if ours := e.Authorization(batch); ours != "" && !e.hasHeader(batch) {
		settings = append(settings, git.Setting{Key: "http." + batch + ".extraheader", Value: "Authorization: " + ours})
	}
	plain := e.Access
	plain.Token, plain.Login = "", nil
	_, err := program.Transport{Access: plain}.Reach(ctx, e.Site, program.Call{Args: []string{"lfs", "smudge", "--", name}, Settings: settings, Stdin: string(p.Text), Stdout: w})
	if err != nil {
		return errors.New(e.Redact(err.Error()))
	}
	return nil
}
