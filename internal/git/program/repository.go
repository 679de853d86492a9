package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
)

// Config reads the settings, as they would be with more.
func Config(ctx context.Context, at git.Site, more git.Config) (c git.Config, err error) {
	out, err := Run(ctx, git.Access{Site: at}, Call{Args: []string{"config", "--list", "--show-scope", "-z"}, Settings: more})
	for parts := strings.Split(out, "\x00"); len(parts) >= 2; parts = parts[2:] {
		key, value, valued := strings.Cut(parts[1], "\n")
		if !valued {
			value = "true"
		}
		c = append(c, git.Setting{Key: key, Value: value, Local: parts[0] == "local" || parts[0] == "worktree"})
	}
	if err == nil && !slices.ContainsFunc(c, func(s git.Setting) bool { return s.Local }) {
		// Git leaves out the settings of a repository that it distrusts, and only other commands say so.
		_, err = Git(ctx, at, "rev-parse", "--git-dir")
	}
	return c, err
}

// Refs serves a repository whose refs are not in files.
func Refs(ctx context.Context, at git.Site, prefixes []string) ([]git.Ref, error) {
	args := []string{"for-each-ref", "--format=%(objectname)%09%(refname)"}
	for _, prefix := range prefixes {
		args = append(args, prefix+"*", prefix+"*/**")
	}
	out, err := Git(ctx, at, args...)
	refs := parseRefs(out).Refs
	if slices.Contains(prefixes, git.Head) {
		if head := Resolve(ctx, at, git.Head); head != "" {
			refs = append(refs, git.Ref{Name: git.Head, ID: head})
		}
	}
	return refs, err
}

func parseRefs(text string) (l git.Listing) {
	for line := range strings.Lines(text) {
		if id, name, _ := strings.Cut(strings.TrimSpace(line), "\t"); git.IsID(id) {
			l.Add(id, name)
		}
	}
	return l
}

// Resolve returns the commit that a revision in Git's whole grammar names, or "".
func Resolve(ctx context.Context, at git.Site, rev string) string {
	out, _ := Git(ctx, at, "rev-parse", "--verify", "--quiet", "--end-of-options", rev+"^{commit}")
	if out = strings.TrimSpace(out); !git.IsID(out) {
		return ""
	}
	return out
}

// Update changes tags in one transaction.
func Update(ctx context.Context, at git.Site, changes []git.Change) error {
	script := []string{"start"}
	for _, c := range changes {
		from, to := c.Hashes()
		script = append(script, "update "+c.Ref()+" "+to+" "+from)
	}
	// Without the closing "commit", input that is cut short changes nothing.
	_, err := Run(ctx, git.Access{Site: at}, Call{Args: []string{"update-ref", "--no-deref", "--stdin"}, Stdin: lines(append(script, "commit"))})
	return err
}

func lines(all []string) string { return strings.Join(all, "\n") + "\n" }

// WriteFile stores a large file in a pack of its own, of which Git maps only a window into memory.
func WriteFile(ctx context.Context, at git.Site, name string) (string, error) {
	id, err := Run(ctx, git.Access{Site: at}, Call{Args: []string{"hash-object", "-w", "--no-filters", "--", name}, Settings: set("pack.compression", "1")})
	return strings.TrimSpace(id), err
}

// Pack writes the objects that tips lead to and theirs do not.
func Pack(ctx context.Context, at git.Site, w io.Writer, tips, theirs []string) error {
	_, err := Run(ctx, git.Access{Site: at}, Call{Args: []string{"pack-objects", "--revs", "--stdout", "--delta-base-offset", "-q"},
		Stdin: lines(slices.Concat(tips, []string{"--not"}, theirs)), Stdout: w})
	return err
}

// Sign lets git sign a tag, in a repository that shares our objects but not
// our refs, so that every signing format works and no tag appears early.
func Sign(ctx context.Context, a git.Access, in git.Layout, t git.Tag) error {
	_, err := Run(ctx, a, Call{Args: []string{"tag", "--sign", "--cleanup=verbatim", "--file=-", "--", t.Name, t.Commit},
		Settings: a.Config.Under("gpg.", "user."), Stdin: strings.TrimSpace(t.Message) + "\n",
		Env: []string{"GIT_DIR=" + in.GitDir, "GIT_OBJECT_DIRECTORY=" + a.Path("objects"), "GIT_COMMITTER_NAME=" + t.Tagger.Name,
			"GIT_COMMITTER_EMAIL=" + t.Tagger.Email, fmt.Sprintf("GIT_COMMITTER_DATE=@%d %s", t.Tagger.When.Unix(), t.Tagger.When.Format("-0700"))}})
	return err
}

// BeforePush runs the pre-push hook, as git push would. That is how Git LFS uploads its files.
func BeforePush(ctx context.Context, a git.Access, changes []git.Change) error {
	hook := a.Path("hooks/pre-push")
	if a.Config.Get("core.hookspath") != "" {
		if hook = filepath.Join(a.Expand(a.Config.Get("core.hookspath")), "pre-push"); !filepath.IsAbs(hook) {
			hook = filepath.Join(cmp.Or(a.WorkTree, a.GitDir), hook)
		}
	}
	if info, err := os.Stat(hook); a.Program == "" || err != nil || info.Mode()&0o111 == 0 && runtime.GOOS != "windows" {
		return nil
	}
	var updates []string
	for _, c := range changes {
		from, to := c.Hashes()
		updates = append(updates, cmp.Or(c.New, "(delete)")+" "+to+" "+c.Ref()+" "+from)
	}
	name, settings := remote(a, a.Site)
	// As an alias, it gets the shell and the environment that Git gives a hook on any system.
	_, err := Run(ctx, a, Call{Args: []string{"gto-pre-push", name, a.URL}, Stdin: lines(updates), Env: []string{"GTO_HOOK=" + hook},
		Settings: append(settings, set("alias.gto-pre-push", `!exec >&2; "$GTO_HOOK"`)...)})
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w: the pre-push hook failed: %s", git.ErrRejected, err.Error())
	}
	return err
}

// CommitFiles commits some files of the work tree, if they have changed, and nothing else that is staged.
func CommitFiles(ctx context.Context, at git.Site, message string, files []string) error {
	run := func(args ...string) (string, error) {
		return Git(ctx, at, slices.Concat([]string{"--literal-pathspecs"}, args, []string{"--"}, files)...)
	}
	changes, err := run("status", "--porcelain", "--ignored", "--untracked-files=all")
	if err == nil && changes != "" {
		if _, err = run("add"); err == nil {
			_, err = run("commit", "--message", message)
		}
	}
	return err
}

// PushBranch pushes the branch that is checked out.
func PushBranch(ctx context.Context, a git.Access) error {
	if branch, _ := Git(ctx, a.Site, "symbolic-ref", "--quiet", git.Head); branch == "" {
		return errors.New("HEAD is on no branch, so there is none to push; make one with git switch -c NAME, and push that")
	}
	return a.Retry.Do(ctx, func() error {
		_, err := Transport{a}.run(ctx, a.Site, Call{Args: []string{"push", "--no-follow-tags"}}, git.Head)
		if errors.Is(err, git.ErrContended) {
			return retry.Again(errors.New("the branch moved during the push")) // It may have been this push, whose reply was lost.
		}
		return err
	})
}

// Credential passes a description to the credential helpers with "fill", "approve" or "reject", and returns their answer.
func Credential(ctx context.Context, a git.Access, verb, description string) (string, error) {
	_, settings := remote(a, a.Site) // The user may include the helper by the remote's address.
	return Run(ctx, a, Call{Args: []string{"credential", verb}, Settings: settings, Stdin: description + "\n"})
}
