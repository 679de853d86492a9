package lfs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/textfile"
)

// ConfigFile may name a repository's server.
const ConfigFile = ".lfsconfig"

// Endpoint is a place that has objects: a server, or a repository on this machine.
type Endpoint struct {
	git.Access
	stated bool // the address is the service's own, and not a repository's
}

// Endpoints returns where a commit's objects may be: where today's checkout says, and then where the commit does.
func Endpoints(a git.Access, commit fs.FS) (all []Endpoint, err error) {
	trees := []fs.FS{commit}
	if a.WorkTree != "" {
		trees = []fs.FS{os.DirFS(a.WorkTree), commit}
	}
	for _, tree := range trees {
		var config git.Config
		file, err := textfile.Read(tree, ConfigFile)
		if err == nil {
			if config, err = git.ParseConfig(file.Text); err != nil {
				return nil, fmt.Errorf("%s: %w", ConfigFile, err)
			}
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		e := Endpoint{Access: a}
		config = append(config, a.Config...)
		if address := cmp.Or(config.Get("lfs.url"), config.Get("remote."+cmp.Or(a.Name, "origin")+".lfsurl")); address != "" {
			if e.Access, err = a.To(address, a.WorkTree); err != nil {
				return nil, err
			}
			if e.stated = true; e.Login == nil && git.WebOrigin(e.URL) == git.WebOrigin(a.URL) {
				e.Login = a.Login
			}
		}
		if e.URL != "" && !slices.ContainsFunc(all, func(other Endpoint) bool { return other.URL == e.URL }) {
			all = append(all, e)
		}
	}
	return all, nil
}

// OtherRemote gives a clone with no origin the address of the first remote that it has, if any.
func OtherRemote(a git.Access) (_ git.Access, err error) {
	for _, s := range a.Config.Under("remote.") {
		if name, ok := strings.CutSuffix(s.Key[len("remote."):], ".url"); ok {
			a, err = a.To(s.Value, a.WorkTree)
			a.Name = name
			break
		}
	}
	return a, err
}

// Store returns the folder in which the repository on disk keeps its objects.
func Store(a git.Access) string {
	folder := cmp.Or(a.Config.Get("lfs.storage"), "lfs")
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(a.CommonDir, folder)
	}
	return filepath.Join(folder, "objects")
}

// Store returns the folder with the objects of an endpoint on this machine, else "".
func (e Endpoint) Store() string {
	folder := e.Folder()
	if folder == "" {
		return ""
	}
	for _, dir := range []string{filepath.Join(folder, ".git"), folder, folder + ".git"} {
		if _, err := os.Stat(filepath.Join(dir, "lfs")); err == nil {
			return filepath.Join(dir, "lfs", "objects")
		}
	}
	return filepath.Join(folder, "lfs", "objects")
}

// Key returns the object's path in a store.
func (p Pointer) Key() string { return p.ID[:2] + "/" + p.ID[2:4] + "/" + p.ID }

// service returns the address to which requests go, or "" if the server has to be asked for it through SSH.
func (e Endpoint) service() string {
	address := strings.TrimRight(e.URL, "/")
	if rest, ok := strings.CutPrefix(address, "git://"); ok {
		address = "https://" + rest
	}
	switch {
	case git.WebOrigin(address) == "":
		return ""
	case e.stated:
		return address
	}
	return strings.TrimSuffix(address, ".git") + ".git/info/lfs"
}

// hasHeader reports whether Git's settings have an Authorization header for an address, as after actions/checkout.
func (e Endpoint) hasHeader(address string) bool {
	return slices.ContainsFunc(e.Config.For("http", address).All("extraheader"), func(line string) bool { return strings.HasPrefix(strings.ToLower(line), "authorization:") })
}
