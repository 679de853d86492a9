package team

import (
	"fmt"
	"slices"
)

var stages = []string{"dev", "prod"}

// order is one command, with what the model expects of it if nobody races it.
type order struct {
	args string
	// must says that it has to succeed, from a clone with no tags of its own.
	must bool
	// did says whether a success had the right effect.
	did func(after model) bool
	// moves is the stage that it was asked to move. Any other that moves needs a warning.
	moves string
	// deletes says which tags it may delete.
	deletes func(tag) bool
	// frees says that the user asked for the deleted names to be forgotten.
	frees bool
	// names is a version whose name the user chose.
	names string
}

// orders make the commands that a member may give, on a remote in the state m. Some appear twice, to be likelier.
var orders = []func(w *world, m model) order{
	register, register, registerAs, assignCommit, assignCommit, assignVersion, assignVersion, assignVersion,
	unassign, rollback, deregister, deprecate, prune, prune, deleteVersion, deleteStage,
}

func register(w *world, m model) order {
	commit := pick(w, w.commits)
	there, bump := m.versionAt(commit), ""
	if there == "" && len(m.versions()) > 0 {
		bump = pick(w, []string{"", "--bump-minor", "--bump-major"})
	}
	return order{args: "register m " + commit + " " + bump, must: !m.active(there), did: func(after model) bool {
		if there != "" {
			return after.active(there)
		}
		return nth(after.versions(), 0) == after.versionAt(commit)
	}}
}

func registerAs(w *world, m model) order {
	commit, version := pick(w, w.commits), fmt.Sprintf("v%d.0.0", 1+w.rand.IntN(5))
	return order{args: "register m " + commit + " --version " + version, names: version, must: m.versionAt(commit)+m.commitOf(version) == "",
		did: func(after model) bool { return after.commitOf(version) == commit && after.active(version) }}
}

func assignCommit(w *world, m model) order {
	commit, stage := pick(w, w.commits), pick(w, stages)
	return order{args: "assign m " + commit + " --stage " + stage, moves: stage, must: m.versionAt(commit) == "", did: func(after model) bool {
		version := after.versionAt(commit)
		return !after.active(version) || after.holder(stage) == version
	}}
}

func assignVersion(w *world, m model) order {
	version, stage := w.someVersion(m), pick(w, stages)
	return order{args: "assign m --force --version " + version + " --stage " + stage, moves: stage, must: m.commitOf(version) != "", did: func(after model) bool {
		return !after.active(version) || after.holder(stage) == version
	}}
}

func unassign(w *world, m model) order {
	stage := pick(w, stages)
	return order{args: "unassign m " + stage, moves: stage, must: m.holder(stage) != "",
		did: func(after model) bool { return after.holder(stage) == nth(m.queue(stage), 1) }}
}

func rollback(w *world, m model) order {
	stage := pick(w, stages)
	target := nth(m.queue(stage), 1)
	return order{args: "rollback m --stage " + stage, moves: stage, must: target != "" && !m.deprecated(),
		did: func(after model) bool { return target != "" && after.holder(stage) == target }}
}

func deregister(w *world, m model) order {
	version := w.someVersion(m)
	return order{args: "deprecate m " + version, must: m.active(version),
		did: func(after model) bool { return !after.active(version) && after.deprecated() == m.deprecated() }}
}

func deprecate(_ *world, m model) order {
	return order{args: "deprecate m", must: len(m) > 0 && !m.deprecated(), did: model.deprecated}
}

func prune(w *world, m model) order {
	keep := w.rand.IntN(3)
	needed := slices.Clone(m.versions()[:min(keep, len(m.versions()))])
	for _, stage := range stages {
		needed = append(needed, nth(m.queue(stage), 0), nth(m.queue(stage), 1))
	}
	return order{args: fmt.Sprint("prune m --yes --keep ", keep), must: len(m) > 0,
		deletes: func(t tag) bool { return t.kind != deprecation && !slices.Contains(needed, m.versionAt(t.commit)) },
		did: func(after model) bool {
			// Beyond those, one may stay for its number, one for its counter and one for a revival. A policy may need any.
			return after.deprecated() == m.deprecated() && (w.gates != nil || len(without(after.versions(), needed...)) <= 3)
		}}
}

func deleteVersion(w *world, m model) order {
	version := w.someVersion(m)
	return order{args: "deprecate m --delete --force " + version, frees: true, must: m.commitOf(version) != "",
		deletes: func(t tag) bool { return t.kind != deprecation && t.commit == m.commitOf(version) },
		did:     func(after model) bool { return after.commitOf(version) == "" }}
}

func deleteStage(w *world, m model) order {
	version, stage := w.someVersion(m), pick(w, stages)
	return order{args: "unassign m " + stage + " --delete --version " + version, frees: true, must: slices.Contains(m.queue(stage), version),
		deletes: func(t tag) bool { return t.word == stage && t.commit == m.commitOf(version) },
		did:     func(after model) bool { return !slices.Contains(after.queue(stage), version) }}
}
