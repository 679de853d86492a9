package dvc

import (
	"cmp"
	"path"

	"gopkg.in/yaml.v3"

	"github.com/org/gto-action/internal/ini"
	"github.com/org/gto-action/internal/yamldoc"
)

// Import is where `dvc import` or `dvc import-url` took an output from.
type Import struct {
	Record        // its Path is one in Repository or, with none, a URL or a path from Dir
	Dir    string // from the Git root

	Repository string
	Revision   string // "" for the default branch
	Locked     bool   // Revision is a commit's hash

	// These change the settings of Repository.
	Remote       string            // the name of the default remote
	RemoteKeys   map[string]string // keys of the default remote
	Settings     ini.File
	SettingsFile string
}

// importOf returns nil for a .dvc file that is not an import's.
func importOf(file *yaml.Node, dir string) *Import {
	deps := yamldoc.Items(yamldoc.Find(file, "deps").Value)
	if len(deps) != 1 || yamldoc.Text(file, "cmd") != "" || yamldoc.Text(deps[0], "path") == "" {
		return nil
	}
	repo := yamldoc.Find(deps[0], "repo").Value
	im := &Import{Record: recordOf(deps[0], yamldoc.Text(deps[0], "hash") == ""), Dir: dir, Repository: yamldoc.Text(repo, "url"),
		Revision: cmp.Or(yamldoc.Text(repo, "rev_lock"), yamldoc.Text(repo, "rev")), Locked: yamldoc.Text(repo, "rev_lock") != "",
		Remote: yamldoc.Text(repo, "remote"), RemoteKeys: keysOf(yamldoc.Find(repo, "remote").Value), Settings: ini.File{}, SettingsFile: yamldoc.Text(repo, "config")}
	if im.Repository != "" {
		im.Path = path.Clean("./" + im.Path) // A slash in front means that repository's root.
	}
	for _, section := range yamldoc.Pairs(yamldoc.Find(repo, "config").Value) {
		if section.Key.Value != "remote" {
			im.Settings[section.Key.Value] = keysOf(section.Value)
			continue
		}
		for _, remote := range yamldoc.Pairs(section.Value) {
			im.Settings[remoteSection(remote.Key.Value)] = keysOf(remote.Value)
		}
	}
	return im
}

func keysOf(n *yaml.Node) map[string]string {
	keys := map[string]string{}
	for _, p := range yamldoc.Pairs(n) {
		keys[p.Key.Value] = p.Value.Value
	}
	return keys
}

// Apply returns the settings of the import's repository with the import's own on top.
func (im *Import) Apply(s Settings) Settings {
	all := ini.Merge(s.File, im.Settings)
	if im.Remote != "" {
		all.Set("core", "remote", im.Remote)
	}
	for key, value := range im.RemoteKeys {
		all.Set(remoteSection(all["core"]["remote"]), key, value)
	}
	return Settings{all}
}
