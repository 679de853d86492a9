// Command demo runs the real step on the sample registry, as if a tag had been
// pushed, and prints its outputs. With no tag, it goes on to a promotion that
// the policy refuses. Run it from the project's top folder:
//
//	go run ./tools/demo [TAG]
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/org/gto-action/internal/action"
	"github.com/org/gto-action/internal/environ"
)

func main() {
	var err error
	if len(os.Args) > 1 {
		err = run("testdata/sample.fast-import", os.Args[1], os.Stdout)
	} else {
		err = tour("testdata", os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func tour(testdata string, out io.Writer) error {
	if err := run(filepath.Join(testdata, "sample.fast-import"), "churn#prod#3", out); err != nil {
		return err
	}
	fmt.Fprint(out, "\nIn a registry with a policy, someone promotes a model with a lower score. The step fails, and nothing is deployed:\n\n")
	err := run(filepath.Join(testdata, "gates.fast-import"), "churn#prod#4", out)
	if message, failed := errors.AsType[stepError](err); failed {
		_, err = fmt.Fprintln(out, message)
		return err
	}
	return cmp.Or(err, errors.New("the step let the worse model through"))
}

// stepError is the message with which the step failed.
type stepError string

func (e stepError) Error() string { return string(e) }

func run(sample, tag string, out io.Writer) error {
	stream, err := os.ReadFile(sample)
	if err != nil {
		return fmt.Errorf("%w; run the demo from the project's top folder", err)
	}
	dir, err := os.MkdirTemp("", "gto-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	origin, outputs := filepath.Join(dir, "models"), filepath.Join(dir, "outputs")
	for _, args := range [][]string{{"init", "--quiet", "--bare", "--initial-branch=main", origin}, {"--git-dir", origin, "fast-import", "--quiet"}} {
		cmd := exec.Command("git", args...)
		cmd.Stdin = bytes.NewReader(stream)
		if said, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("git: %w: %s", err, said)
		}
	}
	var log bytes.Buffer
	env := environ.Env{"PATH=" + os.Getenv("PATH"), "GITHUB_SERVER_URL=" + dir, "GITHUB_REPOSITORY=models", "GITHUB_REF=refs/tags/" + tag,
		"GITHUB_WORKSPACE=" + dir, "RUNNER_TEMP=" + dir, "GITHUB_OUTPUT=" + outputs}
	if action.Main(context.Background(), "", env, &log) != 0 {
		_, message, _ := strings.Cut(log.String(), "::error::")
		return stepError(strings.NewReplacer("%0A", "\n", "%25", "%").Replace(strings.TrimSpace(message)))
	}
	written, err := os.ReadFile(outputs)
	// Each output is "name<<END", its value, and "END".
	for rest := string(written); rest != ""; {
		head, body, _ := strings.Cut(rest, "\n")
		name, end, _ := strings.Cut(head, "<<")
		var value string
		if value, rest, _ = strings.Cut(body, "\n"+end+"\n"); value != "" && name != "json" {
			fmt.Fprintf(out, "%s=%s\n", name, value)
		}
	}
	return err
}
