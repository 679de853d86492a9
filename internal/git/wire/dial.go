package wire

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/retry"
	"github.com/org/gto-action/internal/web"
)

// endpoint is a repository behind SSH or Git's own port.
type endpoint struct{ scheme, user, host, port, path string }

var shortForm = regexp.MustCompile(`^(?:([^@/]+)@)?(\[[0-9a-fA-F:]+\]|[^:/\[\]]+):([^:].*)$`)

func parseEndpoint(address string) (e endpoint, err error) {
	if u, err := url.Parse(address); err == nil && strings.Contains(address, "://") && u.RawQuery+u.Fragment == "" {
		e = endpoint{strings.Trim(strings.ReplaceAll(u.Scheme, "git+ssh", "ssh"), "+"), u.User.Username(), u.Hostname(), u.Port(), u.Path}
	} else if parts := shortForm.FindStringSubmatch(address); parts != nil && !strings.Contains(address, "://") {
		e = endpoint{"ssh", parts[1], strings.Trim(parts[2], "[]"), "", parts[3]}
	}
	if strings.HasPrefix(e.path, "/~") {
		e.path = e.path[1:]
	}
	if e.scheme != "ssh" && e.scheme != "git" || e.host == "" || e.path == "" || e.host[0] == '-' || e.path[0] == '-' || strings.HasPrefix(e.user, "-") {
		return e, fmt.Errorf("that kind of address is not known, and %w", git.ErrNeedsProgram)
	}
	return e, nil
}

// Command runs a service other than Git's on an SSH server, with the repository's path and then words, and returns its short answer.
func Command(ctx context.Context, a git.Access, service string, words ...string) ([]byte, error) {
	p, err := dial(ctx, a, service, words...)
	if err != nil {
		return nil, err
	}
	end, patience := sync.OnceValue(p.end), retry.Silence
	if a.Progress != nil {
		patience = promptLimit
	}
	defer context.AfterFunc(ctx, func() { end() })()
	watch := retry.NewWatch(patience, func() { end() })
	answer, _ := io.ReadAll(io.LimitReader(p, 1<<20)) // If there is none, its last words say why.
	watch.Rest()
	if said := end(); len(answer) == 0 {
		return nil, watch.Blame(program.Complaint(a, cmp.Or(said, "it said nothing")))
	}
	return answer, nil
}

// dial starts a service.
func dial(ctx context.Context, a git.Access, service string, words ...string) (*pipe, error) {
	if a.Trace != nil {
		fmt.Fprintln(a.Trace, "+", service, a)
	}
	env := program.Env(a.Options).Without("GIT_CONFIG_COUNT", "GIT_CONFIG_PARAMETERS", "GIT_PROTOCOL")
	if service == uploadPack {
		env = env.With("GIT_PROTOCOL=version=2")
	}
	if folder := a.Folder(); folder != "" {
		return start(env, "", a.Program, strings.TrimPrefix(service, "git-"), folder)
	}
	e, err := parseEndpoint(a.URL)
	if err != nil {
		return nil, err
	}
	if e.scheme == "git" {
		conn, err := connect(ctx, e.host, cmp.Or(e.port, "9418"))
		if err != nil {
			return nil, err
		}
		line := service + " " + e.path + "\x00host=" + strings.TrimSuffix(e.host+":"+e.port, ":") + "\x00\x00version=2\x00"
		fmt.Fprintf(conn, "%04x%s", len(line)+4, line)
		return &pipe{conn, conn, func() string { conn.Close(); return "" }}, nil
	}
	command := service + " '" + strings.ReplaceAll(e.path, "'", `'\''`) + "'"
	command = strings.Join(append([]string{command}, words...), " ")
	ssh, err := sshProgram(ctx, a, e)
	switch {
	case err != nil:
		return nil, err
	case ssh == nil:
		return dialAgent(ctx, a, e, command)
	}
	return start(env, cmp.Or(a.WorkTree, a.GitDir), append(ssh, command)...)
}

func connect(ctx context.Context, host, port string) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: retry.Silence}).DialContext(ctx, "tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, web.Classify(ctx, err)
	}
	return conn, nil
}

// sshProgram returns the command that Git would use to reach an endpoint, or nil if there is neither it nor Git.
func sshProgram(ctx context.Context, a git.Access, e endpoint) ([]string, error) {
	name := cmp.Or(a.Env.Get("GIT_SSH"), "ssh")
	ssh := []string{name}
	if line := strings.TrimSpace(cmp.Or(a.Env.Get("GIT_SSH_COMMAND"), a.Config.Get("core.sshcommand"))); line != "" {
		ssh, name = []string{"sh", "-c", line + ` "$@"`, line}, strings.Trim(strings.Fields(line)[0], `"'`)
	}
	if !filepath.IsAbs(ssh[0]) {
		ssh[0] = a.Env.LookPath(ssh[0])
	}
	if ssh[0] == "" && a.Program == "" {
		return nil, nil
	}
	host, options := strings.TrimPrefix(e.user+"@"+e.host, "@"), []string{"-o", "SendEnv=GIT_PROTOCOL"}
	if e.port != "" {
		options = append(options, "-p", e.port)
	}
	variant := cmp.Or(a.Env.Get("GIT_SSH_VARIANT"), a.Config.Get("ssh.variant"), "auto")
	if name = strings.TrimSuffix(strings.ToLower(filepath.Base(name)), ".exe"); variant == "auto" && (name == "ssh" || strings.HasSuffix(name, "plink")) {
		variant = name
	} else if variant == "auto" && ssh[0] != "" {
		// As Git does, ask a program of another name whether it takes OpenSSH's options. With -G it does not connect.
		ctx, cancel := context.WithTimeout(ctx, retry.Silence)
		defer cancel()
		if variant = "ssh"; a.Env.Command(ctx, cmp.Or(a.WorkTree, a.GitDir), ssh[0], slices.Concat(ssh[1:], []string{"-G"}, options, []string{host})...).Run() != nil {
			variant = "simple"
		}
	}
	switch {
	case ssh[0] != "" && variant == "ssh":
		return slices.Concat(ssh, options, []string{host}), nil
	case ssh[0] != "" && variant == "simple" && e.port == "":
		return append(ssh, host), nil
	}
	return nil, fmt.Errorf("the SSH program is not OpenSSH, and %w", git.ErrNeedsProgram)
}

// start runs a program that outlives the request that needed it.
func start(env environ.Env, dir string, command ...string) (*pipe, error) {
	// Unlike the command's own, this pipe can be read to its end after the command has been waited for.
	out, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	ctx, stop := context.WithCancel(context.Background())
	cmd, words := env.Command(ctx, dir, command[0], command[1:]...), &lastWords{}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = theirs, words, time.Second/2
	in, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		stop()
		out.Close()
		return nil, err
	}
	return &pipe{out, in, func() string {
		in.Close()
		out.Close()
		defer stop()
		defer time.AfterFunc(time.Second/4, stop).Stop() // A program that has failed needs a moment to say why.
		_ = cmd.Wait()
		return string(*words)
	}}, nil
}

// lastWords keeps the end of what a program says.
type lastWords []byte

func (l *lastWords) Write(p []byte) (int, error) {
	*l = append(*l, p...)
	*l = (*l)[max(len(*l)-4096, 0):]
	return len(p), nil
}
