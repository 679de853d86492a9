package ini_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/ini"
)

func read(text string) (ini.File, error) {
	return ini.Read(fstest.MapFS{"config": {Data: []byte(text)}}, "config")
}

func TestRead(t *testing.T) {
	const text = "# note\n[Core]\n  Remote = a # why\n['remote \"A\"']\n\turl = \"s3://b/#1\"\n  password = 'a = \"b\"'\n"
	for _, saved := range []string{text, "\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, `'remote "A"'`, `remote "A"`)} {
		got, err := read(saved)
		Must(t, err)
		Equal(t, got, ini.File{"core": {"remote": "a"}, `remote "a"`: {"url": "s3://b/#1", "password": `a = "b"`}})
	}
	_, err := read("[core]\nhidden\n")
	Fails(t, err, "config: line 2")
	Lacks(t, err.Error(), "hidden")
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	Property(t, func(r *rapid.T) {
		want := rapid.StringMatching(`[a"'#=, ]{0,6}`).Filter(func(s string) bool { return !strings.Contains(s, `"""`) && !strings.Contains(s, "'''") }).Draw(r, "value")
		got, err := read(ini.File{`remote "a"`: {"key": want}}.String())
		if err != nil || got[`remote "a"`]["key"] != want {
			r.Fatal(got, err)
		}
	})
}
