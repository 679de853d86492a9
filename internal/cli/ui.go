package cli

import (
	"errors"
	"fmt"
	"net"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/ui"
)

// usualPort keeps the page's address the same from one run to the next.
const usualPort = 5870

func (a *app) ui() *cobra.Command {
	cmd := &cobra.Command{
		Use:        "ui",
		SuggestFor: []string{"serve", "web"},
		Short:      "Look at the registry in a browser, or write it as static pages",
		Long: `Serve the registry as read-only pages, to this machine alone, and print the address. A reload shows new tags.
With --output, write the same pages to a folder. They work from disk or from any static host.`,
		Example: `  gto ui
  gto ui -o site`,
	}
	output := cmd.Flags().StringP("output", "o", "", "write the pages into this `folder`, starting at index.html")
	port := cmd.Flags().Uint16("port", usualPort, "the port to serve on; 0 takes any free one, as the default does if it is busy")
	cmd.RunE = a.runs(func([]string) error {
		chosePort := cmd.Flags().Changed("port")
		if *output != "" && chosePort {
			return errors.New("--output writes files and serves nothing; leave out --port")
		}
		if err := a.connect(); err != nil {
			return err
		}
		source := &ui.Source{Repo: a.store.Repo, Env: a.Env, Remote: git.IsURL(a.repo), Spell: a.spell, Warn: a.store.Warn}
		if *output != "" {
			if err := source.Export(a.ctx, *output); err != nil {
				return err
			}
			return a.line("Wrote " + filepath.Join(*output, "index.html"))
		}
		// An address that cannot be read fails here, and not in the browser.
		if _, err := a.store.Repo.Head(a.ctx); err != nil {
			return err
		}
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", *port))
		if err != nil && !chosePort {
			listener, err = net.Listen("tcp", "127.0.0.1:0")
		}
		if err != nil {
			return fmt.Errorf("%w; choose another with --port", err)
		}
		defer listener.Close()
		if err := a.line(fmt.Sprintf("http://%s/", listener.Addr())); err != nil {
			return err
		}
		a.say("note", "open that address in a browser; Ctrl+C stops the server")
		return source.Serve(a.ctx, listener)
	})
	return cmd
}
