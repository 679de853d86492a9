package dvc_test

import (
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/org/gto-action/internal/dvc"
	"github.com/org/gto-action/internal/environ"
	. "github.com/org/gto-action/internal/gittest"
	"github.com/org/gto-action/internal/ini"
)

func TestTheUsersSettingsWinOverTheSystems(t *testing.T) {
	system, user, home := t.TempDir(), t.TempDir(), t.TempDir()
	Write(t, filepath.Join(system, "config"), "[core]\nremote = a\n['remote \"a\"']\nurl = s3://b/p/\nregion = one\nconfigpath = aws\n")
	Write(t, filepath.Join(user, "config"), "[core]\nremote = B\n['remote \"b\"']\nurl = remote://a/sub\nregion = two\ncredentialpath = ~/keys\n")
	file, err := dvc.MachineSettings(environ.Env{"DVC_SYSTEM_CONFIG_DIR=" + system, "DVC_GLOBAL_CONFIG_DIR=" + user, "HOME=" + home})
	Must(t, err)
	remote, err := dvc.Settings{File: file}.Remote("")
	Must(t, err)
	Equal(t, remote, dvc.Remote{Name: "b", Keys: map[string]string{"url": "s3://b/p/sub", "region": "two",
		"configpath": filepath.Join(system, "aws"), "credentialpath": filepath.Join(home, "keys")}})
}

func TestRemotesThatLeadNowhere(t *testing.T) {
	settings := dvc.Settings{File: ini.File{`remote "a"`: {"url": "remote://b"}, `remote "b"`: {"url": "remote://a"}}}
	for name, cause := range map[string]string{"": "no default remote", "a": "circle", "c": `no url for the remote "c"`} {
		_, err := settings.Remote(name)
		Fails(t, err, cause)
	}
}

func TestAListingIsWrittenAsPythonWritesJSON(t *testing.T) {
	Equal(t, string(dvc.Listing([]dvc.Record{{MD5: "1", Path: "a\t\"é"}, {MD5: "2", Path: "b/😀"}})),
		`[{"md5": "1", "relpath": "a\t\"\u00e9"}, {"md5": "2", "relpath": "b/\ud83d\ude00"}]`)
}

// The names are those that DVC 3.67.1 writes into dvc.lock.
func TestMembersAreNamedAsDVCNamesThem(t *testing.T) {
	for group, want := range map[string]string{
		"foreach: [true, False, '${yes}']":         " s@true s@false s@True",
		"foreach: '${both}'":                       " s@True s@False",
		"foreach: [.inf, -.inf, null]":             " s@inf s@-inf s@None",
		"matrix: {a: '${both}', b: [true]}":        " s@True-true s@False-true",
		"matrix: {a: [true, null], b: ['${yes}']}": " s@true-True s@None-True",
	} {
		p, err := dvc.ReadPipeline(fstest.MapFS{"dvc.yaml": {Data: []byte("vars: [{both: [true, false], yes: true}]\nstages: {s: {" + group + "}}")}}, "dvc.yaml")
		Must(t, err)
		got := ""
		for _, s := range p.Stages() {
			got += " " + s.Name
		}
		Equal(t, got, want)
	}
}

func TestListedTakesEachWayToWriteAPath(t *testing.T) {
	listed := func(text string) ([]string, error) {
		p, err := dvc.ReadPipeline(fstest.MapFS{"p/dvc.yaml": {Data: []byte("vars: [{all: [m.json]}]\nmetrics: " + text)}}, "p/dvc.yaml")
		Must(t, err)
		return p.Listed("metrics")
	}
	for _, text := range []string{"[m.json]", "m.json", "[{m.json: {cache: false}}]", "${all}"} {
		paths, err := listed(text)
		Must(t, err)
		Equal(t, paths, []string{"p/m.json"})
	}
	_, err := listed("{m.json: 1}")
	Fails(t, err, "p/dvc.yaml: line 2", "must be a list")
}
