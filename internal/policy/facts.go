package policy

import (
	"time"

	"github.com/org/gto-action/internal/metrics"
)

// Facts are what the rules need to know beyond the tags.
type Facts struct {
	Now      time.Time
	Metrics  map[Version]*metrics.Set
	Branches map[Placement]Ancestry
}

// Version is an artifact at a commit.
type Version struct{ Artifact, Commit string }

// Placement asks whether a version's commit is on a branch.
type Placement struct{ Commit, Branch string }

// Ancestry answers a Placement.
type Ancestry struct {
	On        bool
	Published bool   // the commit was made by "gto publish"
	Source    string // the commit that a published one was built from, if it says
	Inherited bool   // Source is that of a version that it was appended to
	NoBranch  bool   // there is no such branch
	Err       error  // why it cannot be told
}

// Needs are the facts that a judgement lacked.
type Needs struct {
	Metrics  []Version
	Branches []Placement
}

// Empty reports whether nothing was lacking.
func (n Needs) Empty() bool { return len(n.Metrics)+len(n.Branches) == 0 }

// inquiry hands out facts, and notes each that is lacking once.
type inquiry struct {
	Facts
	needs Needs
	noted map[any]bool
}

func (q *inquiry) metricsOf(v Version) *metrics.Set {
	set := q.Metrics[v]
	if set == nil && !q.noted[v] {
		q.noted[v], q.needs.Metrics = true, append(q.needs.Metrics, v)
	}
	return set
}

func (q *inquiry) ancestryOf(p Placement) (Ancestry, bool) {
	a, known := q.Branches[p]
	if !known && !q.noted[p] {
		q.noted[p], q.needs.Branches = true, append(q.needs.Branches, p)
	}
	return a, known
}
