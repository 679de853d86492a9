// Package program is the one door to the git program. It turns what git and ssh say into typed errors.
package program

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/git"
)

// BigFile is the size from which git streams a file, in bytes.
const BigFile = 16 << 20

// Find returns the program's path. It returns "" if there is none, or if an unattended run finds one that is too old.
func Find(ctx context.Context, opts git.Options) string {
	path := opts.Env.LookPath("git")
	if path == "" || opts.Unattended && outdated(ctx, opts.Env, path) {
		return ""
	}
	return path
}

// outdated reports whether git is older than 2.31, the first to take configuration from the environment.
func outdated(ctx context.Context, env environ.Env, path string) bool {
	out, _ := env.Command(ctx, "", path, "version").Output()
	var major, minor int
	_, err := fmt.Sscanf(string(out), "git version %d.%d", &major, &minor)
	return err == nil && (major < 2 || major == 2 && minor < 31)
}

// Env returns the environment for git or ssh, less the variables with which a hook would point it at another repository.
func Env(opts git.Options) environ.Env {
	env := opts.Env.Without("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY",
		"GIT_NAMESPACE", "GIT_SHALLOW_FILE", "GIT_LFS_SKIP_SMUDGE").With("LC_ALL=C", "GIT_NO_REPLACE_OBJECTS=1")
	if opts.Unattended {
		return env.With("GIT_TERMINAL_PROMPT=0", "GCM_INTERACTIVE=Never")
	}
	return env
}

// Call is one run of git.
type Call struct {
	Args     []string
	Settings git.Config // they travel in the environment, so they may hold secrets
	Env      []string
	Stdin    string
	Stdout   io.Writer // if nil, Run returns the output
	Stderr   io.Writer // also gets what git says
}

// Git runs git with no input.
func Git(ctx context.Context, at git.Site, args ...string) (string, error) {
	return Run(ctx, git.Access{Site: at}, Call{Args: args})
}

// Run runs git at a's site. Its complaint becomes the error, without a's secrets.
func Run(ctx context.Context, a git.Access, c Call) (string, error) {
	if a.Program == "" {
		return "", git.ErrNeedsProgram
	}
	if a.Trace != nil {
		fmt.Fprintln(a.Trace, "+ git", git.WithoutPasswords(strings.Join(c.Args, " ")))
	}
	env := Env(a.Options)
	if a.Trusted {
		env = env.With("GIT_DIR=" + a.GitDir) // Naming the repository outright skips Git's check of its owner.
	}
	n, _ := strconv.Atoi(env.Get("GIT_CONFIG_COUNT"))
	// The last three keep Git's memory flat on large files.
	for _, s := range slices.Concat(set("gc.auto", "0", "maintenance.auto", "false", "core.bigFileThreshold", strconv.Itoa(BigFile),
		"core.packedGitWindowSize", "16m", "core.packedGitLimit", "64m"), c.Settings) {
		env = append(env, fmt.Sprintf("GIT_CONFIG_KEY_%d=%s", n, s.Key), fmt.Sprintf("GIT_CONFIG_VALUE_%d=%s", n, s.Value))
		n++
	}
	var stdout, stderr bytes.Buffer
	cmd := env.With("GIT_CONFIG_COUNT="+strconv.Itoa(n)).With(c.Env...).Command(ctx, cmp.Or(a.WorkTree, a.GitDir), a.Program, c.Args...)
	cmd.Stdin, cmd.Stdout = strings.NewReader(c.Stdin), cmp.Or[io.Writer](c.Stdout, &stdout)
	cmd.Stderr = io.MultiWriter(&stderr, cmp.Or(c.Stderr, io.Discard))
	// A helper that lives on, such as a shared SSH connection, may hold the pipes open.
	switch err := cmd.Run(); {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return stdout.String(), nil
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case a.URL != "" && outdated(ctx, a.Env, a.Program):
		return "", fmt.Errorf("%s; %w", Complaint(a, stderr.String()).Error(), git.ErrNeedsProgram)
	default:
		return stdout.String(), Complaint(a, cmp.Or(stderr.String(), "git: "+err.Error()))
	}
}

// set makes settings of keys and values in turn.
func set(pairs ...string) (c git.Config) {
	for pair := range slices.Chunk(pairs, 2) {
		c = append(c, git.Setting{Key: pair[0], Value: pair[1]})
	}
	return c
}
