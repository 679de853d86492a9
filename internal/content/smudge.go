package content

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
)

// smudge writes the file that a Git LFS pointer stands for, and checks it against the pointer.
func smudge(ctx context.Context, f *git.Files, name string, pointer []byte, w io.Writer) error {
	a, err := f.Repo().Access(ctx)
	if err != nil && !errors.Is(err, git.ErrNoOrigin) {
		return err
	}
	if a.Program == "" || a.Env.LookPath("git-lfs") == "" {
		return fmt.Errorf("%s is stored with Git LFS; install Git and git-lfs (https://git-lfs.com)", name)
	}
	settings := git.Config{{Key: "lfs.fetchinclude"}, {Key: "lfs.fetchexclude"}, {Key: "lfs.skipdownloaderrors", Value: "false"}}
	if text, err := fs.ReadFile(f, ".lfsconfig"); err == nil && a.WorkTree == "" {
		stated, _ := git.ParseConfig(text)
		settings = append(settings, stated.Under("lfs.url", "remote.origin.lfsurl")...)
	}
	sum := sha256.New()
	call := program.Call{Args: []string{"lfs", "smudge", "--", name}, Settings: settings, Stdin: string(pointer), Stdout: io.MultiWriter(w, sum)}
	if _, err := (program.Transport{Access: a}).Reach(ctx, a.Site, call); err != nil {
		return fmt.Errorf("git lfs cannot get %s: %w; check that the object was pushed (git lfs push --all origin)", name, err)
	}
	// An extension changes the content, so then the hash is not that of the result.
	if text := string(pointer); !strings.Contains(text, fmt.Sprintf("sha256:%x", sum.Sum(nil))) && !strings.Contains(text, "\next-") {
		return fmt.Errorf("git lfs did not deliver the content of %s; check its configuration with: git lfs env", name)
	}
	return nil
}
