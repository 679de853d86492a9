package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

// The page's commands run in one shell, each followed by a mark, and what they print is compared with the page.
func TestTheTutorialIsTrue(t *testing.T) {
	t.Parallel()
	NeedsUnix(t)
	const mark = "--- next ---\n"
	script, want := "exec 2>&1\n", ""
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(project(t, "docs/tutorial.md"), -1) {
		for _, step := range regexp.MustCompile(`(?m)^\$ `).Split(block[1], -1)[1:] {
			command, output, _ := strings.Cut(step, "\n")
			if strings.HasSuffix(command, "<<END") {
				command, output = step, ""
			}
			script, want = script+command+"\necho "+mark, want+output+mark
		}
	}
	got := run(t, t.TempDir(), Env(t).With("PATH="+install(t)+":"+os.Getenv("PATH")), "sh", "-c", script)
	dates := regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d`)
	Equal(t, dates.ReplaceAllString(got+"\n", "DATE"), dates.ReplaceAllString(want, "DATE"))
	Mentions(t, got, "is refused for prod", "first weights")
}
