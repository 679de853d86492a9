package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/cli"
	. "github.com/org/gto-action/internal/gittest"
)

func TestTheGatesPageShowsWhatIsPrinted(t *testing.T) {
	t.Parallel()
	origin := New(t)
	origin.Import(Read(t, filepath.Join(Root(), "testdata", "gates.fast-import")))
	clone := origin.Clone()
	examples := regexp.MustCompile("(?s)```console\n\\$ gto ([^\n]*)\n(.*?)```").FindAllStringSubmatch(project(t, "docs/gates.md"), -1)
	Equal(t, len(examples), 4)
	for _, example := range examples {
		var out strings.Builder
		args := append(strings.Fields(strings.ReplaceAll(example[1], "'", "")), "--repo", clone.Dir)
		cli.Main(t.Context(), cli.Process{Args: args, Env: clone.Env, Stdout: &out, Stderr: &out})
		Equal(t, out.String(), example[2])
	}
}
