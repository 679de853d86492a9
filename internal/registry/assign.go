package registry

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/org/gto-action/internal/event"
)

// AssignVersion plans a stage for a version that exists.
func (r *Registry) AssignVersion(req Request, stage, version string) (Plan, error) {
	p := r.planner(req)
	if own := p.unpushed.Version(version); p.send(own) {
		return p.result(p.assignSent(stage, own))
	}
	v, err := p.artifact.Require(version)
	if err != nil {
		return Plan{}, err
	}
	if own := p.reserved[v.Name]; own != "" && own != v.Commit {
		return Plan{}, fmt.Errorf("%s is commit %.7s, but another tag of that name, here or there, is on %.7s; name the commit that you mean in place of --version", v.Name, v.Commit, own)
	}
	return p.result(p.assignExisting(stage, v, v.Commit))
}

// AssignCommit plans a stage for a commit. A commit with no version is first
// registered, as version or as the next one, unless unregistered is set.
func (r *Registry) AssignCommit(req Request, stage, commit, version string, unregistered bool) (Plan, error) {
	p := r.planner(req)
	v := p.artifact.VersionAt(commit)
	switch {
	case version != "" && unregistered:
		return Plan{}, errors.New("--version names a new version and --skip-registration makes none; pass only one")
	case v != nil && v.Named() && version != "":
		return Plan{}, fmt.Errorf("cannot register %s: commit %.7s is already version %s; leave out --version or the ref", version, commit, v.Name)
	case v != nil && (v.Named() || unregistered):
		return p.result(p.assignExisting(stage, v, commit))
	case unregistered:
		return p.result(p.assign(stage, commit, commit))
	}
	if own := p.unpushed.VersionAt(commit); own != nil && cmp.Or(version, own.Name) == own.Name && p.send(own) {
		return p.result(p.assignSent(stage, own))
	}
	version, err := p.register(commit, version, NoBump, "", Simple)
	if err != nil {
		return Plan{}, err
	}
	return p.result(p.assign(stage, version, commit))
}

func (p *planner) assignExisting(stage string, v *Version, commit string) error {
	if c := v.Claim(stage); c != nil && c.Assigned() && !p.Force {
		if held := p.artifact.Holder(stage); held != c {
			holder := "no version"
			if held != nil {
				holder = held.Version.Name
			}
			return fmt.Errorf("version %s was already assigned to stage %q, but %s holds it now; pass --force to assign it again", v.Name, stage, holder)
		}
		return fmt.Errorf("version %s is already in stage %q; pass --force to make a new tag anyway", v.Name, stage)
	}
	if !v.Active() {
		p.warn("version %s is deregistered, so it will not hold the stage until it is registered again", v.Name)
	}
	return p.assign(stage, v.Name, commit)
}

// owns refuses a stage tag that would be read as another version's.
func (p *planner) owns(version, commit string) error {
	if owner := p.artifact.VersionAt(commit); owner != nil && owner.Named() && owner.Name != version {
		return fmt.Errorf("a stage tag on commit %.7s would go to %s, not %s, because both are registered there; deregister one first", commit, owner.Name, version)
	}
	return nil
}

func (p *planner) assign(stage, version, commit string) error {
	if err := p.owns(version, commit); err != nil {
		return err
	}
	message := cmp.Or(p.Message, fmt.Sprintf("Assigning stage %s to artifact %s version %s", stage, p.Artifact, version))
	return p.add(event.Name{Kind: event.Assignment, Stage: stage, Version: version}, commit, message, p.Style)
}

// holder returns the claim that holds the stage, or an error if it is empty.
func (p *planner) holder(stage string) (*Claim, error) {
	if !p.artifact.Known() {
		return nil, &UnknownError{Name: p.Artifact}
	}
	if c := p.artifact.Holder(stage); c != nil {
		return c, nil
	}
	return nil, fmt.Errorf("no version of %q is in stage %q; see: gto show %[1]s", p.Artifact, stage)
}

// Unassign plans taking a stage from a version, by default the one that holds
// it, or with remove the deletion of that version's tags for the stage.
func (r *Registry) Unassign(req Request, stage, version string, remove bool) (Plan, error) {
	p := r.planner(req)
	if version == "" {
		held, err := p.holder(stage)
		if err != nil {
			return Plan{}, err
		}
		version = held.Version.Name
	}
	v, err := p.artifact.Require(version)
	if err != nil {
		return Plan{}, err
	}
	c, version := v.Claim(stage), v.Name
	switch {
	case c == nil && !req.Force:
		return Plan{}, fmt.Errorf("stage %q is not assigned to version %s; see: gto show %s", stage, version, req.Artifact)
	case c == nil && remove:
		return Plan{}, nil
	case remove:
		return p.remove(c.Events)
	case c != nil && !c.Assigned():
		p.warn("stage %q was unassigned from version %s already", stage, version)
	}
	if err := p.owns(version, v.Commit); err != nil {
		return Plan{}, err
	}
	message := cmp.Or(req.Message, fmt.Sprintf("Unassigning stage '%s' to artifact '%s' version '%s'", stage, p.Artifact, version))
	return p.result(p.add(event.Name{Kind: event.Unassignment, Stage: stage, Version: version}, v.Commit, message, req.Style))
}

// Rollback plans giving a stage to the version that held it before its
// holder. Versions that were deregistered or unassigned are passed over.
func (r *Registry) Rollback(req Request, stage string) (Plan, error) {
	p := r.planner(req)
	held, err := p.holder(stage)
	if err != nil {
		return Plan{}, err
	}
	claims := p.artifact.claims[stage]
	if len(claims) < 2 {
		return Plan{}, fmt.Errorf("nothing to roll back to: no version before %s is still registered and assigned to %q; name one with: gto assign %s --stage %[2]s --version VERSION",
			held.Version.Name, stage, req.Artifact)
	}
	return p.result(p.assign(stage, claims[1].Version.Name, claims[1].Last().Commit))
}
