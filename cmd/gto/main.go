// Command gto keeps an artifact and model registry in a Git repository's tags.
package main

import (
	"os"

	"github.com/org/gto-action/internal/cli"
	"github.com/org/gto-action/internal/environ"
)

// version is set when a release is linked.
var version string

func main() {
	ctx, stop := environ.Interruptible()
	executable, _ := os.Executable() // Without it, doctor leaves out one note.
	code := cli.Main(ctx, cli.Process{Version: version, Name: os.Args[0], Executable: executable, Args: os.Args[1:], Env: os.Environ(), Stdout: os.Stdout, Stderr: os.Stderr})
	stop()
	os.Exit(code)
}
