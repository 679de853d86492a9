package registry

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/org/gto-action/internal/event"
)

// Bump names the part of the highest version to raise.
type Bump uint8

// The bumps. With none, the patch number is raised and a first version is allowed.
const (
	NoBump Bump = iota
	BumpPatch
	BumpMinor
	BumpMajor
)

const firstVersion = "v0.0.1"

// Register plans a version on a commit. An empty version means the next one.
func (r *Registry) Register(req Request, commit, version string, bump Bump) (Plan, error) {
	p := r.planner(req)
	if own := p.unpushed.VersionAt(commit); own != nil && own.Name == version && p.send(own) {
		return p.result(nil)
	}
	_, err := p.register(commit, version, bump, req.Message, req.Style)
	return p.result(err)
}

func (p *planner) register(commit, version string, bump Bump, message string, style Style) (string, error) {
	a := p.artifact
	if version != "" {
		if err := event.CheckVersion(version); err != nil {
			return "", err
		}
	}
	switch there, own := a.VersionAt(commit), p.unpushed.VersionAt(commit); {
	case there != nil && there.Named():
		// GTO cannot read a stage on a commit with two versions, so we never make one.
		if there.Active() && !p.Force {
			return "", fmt.Errorf("commit %.7s is already version %s of %q; register another commit", commit, there.Name, a.Name)
		}
		if version != "" && version != there.Name || bump != NoBump {
			return "", fmt.Errorf("commit %.7s can only be registered as %s, the version it had; use another commit for a new version", commit, there.Name)
		}
		version = there.Name
		if there.Active() && style == Auto {
			style = Simple
		}
		p.warn("%s is registered a second time; Python GTO prints such an artifact's versions only with --json", version)
	case own != nil && own.Named() && own.Active() && own.Name != version:
		return "", fmt.Errorf("commit %.7s is already version %s in this clone, but not on the remote; pass --version %[2]s to push it, or drop it with: git tag -d %s",
			commit, own.Name, event.ShellQuote(own.Registration().Tag))
	case version == "":
		var err error
		if version, err = p.nextVersion(commit, bump); err != nil {
			return "", err
		}
	case a.Version(version) != nil:
		return "", fmt.Errorf("version %s of %q already names commit %.7s; choose another version", version, a.Name, a.Version(version).Commit)
	case !p.free(version, commit):
		return "", fmt.Errorf("version %s of %q already names commit %.7s, in a tag that is unpushed or a near miss; choose another version", version, a.Name, p.reserved[version])
	}
	message = cmp.Or(message, fmt.Sprintf("Registering artifact %s version %s", a.Name, version))
	return version, p.add(event.Name{Kind: event.Registration, Version: version}, commit, message, style)
}

// free reports whether no tag gives a version's name to another commit.
func (p *planner) free(version, commit string) bool {
	return p.artifact.Version(version) == nil && cmp.Or(p.reserved[version], commit) == commit
}

// nextVersion raises the highest active version, skipping the names that are in use.
func (p *planner) nextVersion(commit string, bump Bump) (string, error) {
	a := p.artifact
	// Only a remote's very first version is numbered after the clone's.
	if !slices.ContainsFunc(a.Versions, (*Version).Named) {
		a = p.unpushed
	}
	var major, minor, patch uint64
	if v := a.Highest(); v != nil {
		major, minor, patch = v.semver.Major(), v.semver.Minor(), v.semver.Patch()
	} else if bump != NoBump {
		return "", errors.New("there is no version to bump yet; pass --version, or nothing for " + firstVersion)
	}
	// A gap below a deregistered version of the same series may be one that was pruned.
	for _, v := range a.Versions {
		switch {
		case !v.Named() || v.Prerelease():
		case bump == BumpMinor && v.semver.Major() == major:
			minor = max(minor, v.semver.Minor())
		case bump <= BumpPatch && v.semver.Major() == major && v.semver.Minor() == minor:
			patch = max(patch, v.semver.Patch())
		}
	}
	for {
		switch bump {
		case BumpMajor:
			major, minor, patch = major+1, 0, 0
		case BumpMinor:
			minor, patch = minor+1, 0
		default:
			patch++
		}
		if name := fmt.Sprintf("v%d.%d.%d", major, minor, patch); p.free(name, commit) {
			if i := slices.IndexFunc(a.Versions, (*Version).Named); i >= 0 && a.Versions[i].semver.GreaterThan(event.ParseVersion(name)) {
				p.warn("%s is below the deregistered %s; if versions were pruned, one of them may have had this name, so choose higher ones with --version", name, a.Versions[i].Name)
			}
			return name, nil
		}
	}
}

// Deregister plans the end of a version, or with remove the deletion of all its tags.
func (r *Registry) Deregister(req Request, version string, remove bool) (Plan, error) {
	p := r.planner(req)
	v, err := p.artifact.Require(version)
	switch {
	case err != nil:
		return Plan{}, err
	case !v.Active() && !req.Force:
		return Plan{}, fmt.Errorf("version %s of %q was deregistered already; pass --force to go on", version, req.Artifact)
	case remove:
		return p.remove(v.AllEvents())
	case !v.Named():
		return Plan{}, fmt.Errorf("commit %.7s of %q is not a registered version; unassign its stages instead", version, req.Artifact)
	}
	message := cmp.Or(req.Message, fmt.Sprintf("Deregistering artifact %s version %s", p.Artifact, version))
	return p.result(p.add(event.Name{Kind: event.Deregistration, Version: version}, v.Commit, message, req.Style))
}

// Deprecate plans the end of an artifact, or with remove the deletion of all
// its tags. An empty commit means that of the artifact's newest tag, else head.
func (r *Registry) Deprecate(req Request, commit, head string, remove bool) (Plan, error) {
	p := r.planner(req)
	a := p.artifact
	switch {
	case req.Force && req.Style == Simple:
		return Plan{}, errors.New("--force needs a tag with a counter; leave out --simple true")
	case !a.Known() && (!req.Force || remove):
		return Plan{}, &UnknownError{Name: a.Name}
	case a.Deprecated() && !req.Force:
		return Plan{}, fmt.Errorf("artifact %q was deprecated already; pass --force to go on", a.Name)
	case remove:
		return p.remove(a.Events)
	case req.Force:
		req.Style = Counted
	}
	if commit == "" && a.Newest() != nil {
		commit = a.Newest().Commit
	}
	if commit = cmp.Or(commit, head); commit == "" {
		return Plan{}, errors.New("there is no commit to put the tag on; pass --ref")
	}
	message := cmp.Or(req.Message, fmt.Sprintf("Deprecating artifact '%s'", a.Name))
	return p.result(p.add(event.Name{Kind: event.Deprecation}, commit, message, req.Style))
}
