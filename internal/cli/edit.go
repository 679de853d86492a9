package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/annotation"
	"github.com/org/gto-action/internal/deliver"
	"github.com/org/gto-action/internal/event"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/textfile"
)

// editor is what the commands that edit files in the work tree have in common.
type editor struct {
	*app
	commit, push bool
	branch       string
}

func (a *app) newEditor(cmd *cobra.Command) *editor {
	e := &editor{app: a}
	cmd.Flags().BoolVar(&e.commit, "commit", false, "commit the edited file, and nothing else")
	cmd.Flags().BoolVar(&e.push, "push", false, "commit it, and push the branch to origin")
	// With this, Python GTO 0.2 edits a remote's branch. It gets an explanation here, not a usage error.
	cmd.Flags().StringVarP(&e.branch, "branch", "b", "", "")
	cmd.Flags().Lookup("branch").Hidden = true
	return e
}

// edit is editFiles for an artifact's annotation.
func (e *editor) edit(typed, verb string, change func(name string, reader *annotation.Reader) ([]*textfile.File, error)) error {
	name, err := artifactName(event.Canonical(typed))
	if err != nil {
		return err
	}
	return e.editFiles(verb+" "+name, func(current fs.FS) ([]*textfile.File, error) { return change(name, e.store.Annotations(current)) })
}

// editFiles reads, changes and saves files under a lock, so that no edit made at the same time is lost.
func (e *editor) editFiles(message string, change func(current fs.FS) ([]*textfile.File, error)) error {
	if !git.IsURL(e.repo) && e.branch == "" {
		if err := e.connect(); err != nil {
			return err
		}
	}
	if e.store == nil || e.store.Repo.Checkout().WorkTree == "" {
		return errors.New("annotations and the policy are edited in a work tree; clone the repository, switch to the branch, and run the command there")
	}
	unlock, err := textfile.Lock(e.ctx, e.store.Repo.Checkout().WorkTree)
	if err != nil {
		return err
	}
	defer unlock()
	if err := e.store.LoadConfig(e.ctx, e.Env); err != nil {
		return err
	}
	current, err := e.store.Current(e.ctx)
	if err != nil {
		return err
	}
	files, err := change(current)
	var names []string
	for i := 0; err == nil && i < len(files); i++ {
		var name string
		name, err = e.save(files[i])
		names = append(names, name)
	}
	if err != nil || !e.commit && !e.push {
		return err
	}
	if err := e.record(message, names); err != nil {
		return fmt.Errorf("the edit is saved, but Git could not go on: %w", err)
	}
	return nil
}

// save returns the name that Git has for what was written, which for a link is that of its target.
func (e *editor) save(file *textfile.File) (string, error) {
	if err := deliver.CheckPath(file.Name); err != nil {
		return "", err
	}
	top, err := os.OpenRoot(e.store.Repo.Checkout().WorkTree)
	if err != nil {
		return "", err
	}
	defer top.Close()
	// Through the root, a link that leads out of the repository is an error.
	if _, err := top.Stat(file.Name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("cannot edit %s: %w; replace the link with the file itself", file.Name, err)
	}
	if err := top.MkdirAll(path.Dir(file.Name), 0o777); err != nil {
		return "", err
	}
	if err := file.Save(filepath.Join(top.Name(), file.Name)); err != nil {
		return "", err
	}
	root, err := filepath.EvalSymlinks(top.Name())
	written, unread := filepath.EvalSymlinks(filepath.Join(root, file.Name))
	name, outside := filepath.Rel(root, written)
	if err := errors.Join(err, unread, outside); err != nil {
		return "", err
	}
	return filepath.ToSlash(name), e.line("Updated " + file.Name)
}

// record commits the files, and with --push pushes the branch.
func (e *editor) record(message string, files []string) error {
	access, err := e.store.Repo.Access(e.ctx)
	if err != nil && !errors.Is(err, git.ErrNoOrigin) {
		return err
	}
	if failed := program.CommitFiles(e.ctx, access.Site, message, files); failed != nil || !e.push {
		return failed
	}
	if err != nil {
		return err
	}
	return program.PushBranch(e.ctx, access)
}
