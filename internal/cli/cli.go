// Package cli is the gto command line. Standard output holds only the answer.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/environ"
	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/store"
)

// Process is everything that a run takes from outside.
type Process struct {
	Version          string
	Name, Executable string // as it was called, and its file
	Args             []string
	Env              environ.Env
	Stdout, Stderr   io.Writer
}

// app is one run.
type app struct {
	Process
	ctx      context.Context
	called   string // the name that hints use
	commands []string
	repo     string
	verbose  bool
	dryRun   bool
	store    *store.Store // set by open
	opened   git.Repo
	screen   io.Writer // standard output if it is a terminal, with no filter
}

// failure is an error of a command that was used correctly. Any other error is wrong usage.
type failure struct{ error }

// Main runs one command and returns the exit code: 0 done, 1 refused or failed, 2 wrong usage.
func Main(ctx context.Context, p Process) int {
	a := &app{Process: p, ctx: ctx, called: p.calledName()}
	if info, ok := debug.ReadBuildInfo(); ok {
		a.Version = cmp.Or(a.Version, info.Main.Version)
	}
	if isTerminal(p.Stdout) {
		a.screen, a.Stdout = p.Stdout, withoutControls(p.Stdout)
	}
	cmd, err := a.root().ExecuteC()
	if a.store != nil {
		a.opened.Close()
	}
	if err == nil {
		return 0
	}
	failed, ran := errors.AsType[failure](err)
	message := err.Error()
	// With a version for a commit, or a shortcut for a name, a command gets as far as running.
	if _, misnamed := errors.AsType[badName](failed.error); !ran || misnamed || errors.Is(failed.error, git.ErrNoCommit) {
		if command := meant(cmd, a.Args); command != "" {
			message += "\nDid you mean: " + command
		}
	}
	if ran {
		a.say("error", message)
		return 1
	}
	a.say("error", fmt.Sprintf("%s\nSee: %s --help", strings.TrimSpace(message), cmd.CommandPath()))
	return 2
}

// runs adapts a command's work to cobra.
func (a *app) runs(work func(args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := refuseEmpty(cmd, args); err != nil {
			return failure{err}
		}
		switch err := work(args); {
		case err == nil:
			return nil
		case errors.Is(err, context.Canceled):
			return failure{fmt.Errorf("interrupted: %w", err)}
		case a.store != nil:
			return failure{a.store.Explain(a.ctx, err)}
		default:
			return failure{err}
		}
	}
}

func (a *app) root() *cobra.Command {
	var version bool
	root := &cobra.Command{
		Use:   "gto",
		Short: "Keep an artifact and model registry in a Git repository's tags",
		Example: `  gto register churn --version v1.0.0 --push
  gto assign churn --version v1.0.0 --stage prod --push
  gto show`,
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if version {
				return a.line(a.versionLine(true))
			}
			return cmd.Help()
		},
	}
	root.Flags().BoolVar(&version, "version", false, "print the program's version")
	root.SetArgs(append([]string{}, a.Args...))
	root.SetOut(a.Stdout)
	root.SetErr(a.Stderr)
	flags := root.PersistentFlags()
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "print each git command and each request to a Git server")
	// Scripts pass these to Python GTO, which then prints more about a failure.
	for _, name := range []string{"traceback", "tb"} {
		flags.BoolVar(&a.verbose, name, false, "")
		flags.Lookup(name).Hidden = true
	}
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Read the registry:", []*cobra.Command{a.show(), a.ui(), a.history(), a.checkRef(), a.latest(), a.which(), a.stages(), a.describe(), a.doctor(), a.parseTag()}},
		{"Change the registry:", []*cobra.Command{a.register(), a.assign(), a.unassign(), a.rollback(), a.deprecate(), a.annotate(), a.remove()}},
		{"Compare and gate versions:", []*cobra.Command{a.diff(), a.metrics(), a.verify(), a.approve()}},
		{"Store and fetch files:", []*cobra.Command{a.get(), a.publish(), a.prune(), a.copy()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID, cmd.Args, cmd.ValidArgsFunction = group.title, positional, a.completeArguments
			if cmd.Name() != "parse-tag" {
				cmd.Flags().StringVarP(&a.repo, "repo", "r", ".", "the repository: a path or a URL")
			}
			root.AddCommand(cmd)
		}
	}
	a.spellHelp(root)
	return root
}

func (a *app) versionLine(emojis bool) string {
	return decorate(emojis, "🪴", "GTO Version: "+a.Version)
}
