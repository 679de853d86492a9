package git

import (
	"context"
	"io"
)

// Transport is one way of talking to another repository. Each call is one attempt: a fault
// that another may not meet is a retry.Passing, and what only git can do matches ErrNeedsProgram.
type Transport interface {
	// List returns the refs that start with one of the prefixes, and perhaps all.
	List(ctx context.Context, prefixes []string) (Listing, error)
	Fetch(ctx context.Context, w Want) error
	// Push applies all the changes or none. The error matches ErrRejected if the server said so.
	Push(ctx context.Context, d Delivery) error
	Close()
}

// Listing is what a server said of its refs.
type Listing struct {
	Refs   []Ref
	All    bool // no branch or tag is left out
	SHA256 bool
}

// Add takes a line in which a name that ends in ^{} peels the one before. It drops a name that Git does not allow.
func (l *Listing) Add(id, name string) {
	l.SHA256 = l.SHA256 || len(id) == 64
	if n := len(l.Refs); n > 0 && name == l.Refs[n-1].Name+"^{}" {
		l.Refs[n-1].Peeled = id
	} else if ValidRef(name) {
		l.Refs = append(l.Refs, Ref{Name: name, ID: id})
	}
}

// The filters of a partial fetch. An object that is asked for by its hash is always sent.
const (
	NoTrees = "tree:0"
	NoBlobs = "blob:none"
)

// Want asks for objects. A transport may send more than the filter and Shallow allow.
type Want struct {
	Into     Site
	Promisor bool // Into is a partial clone
	IDs      []string
	Filter   string
	Shallow  bool     // leave out the commits' history; never for a user's repository, whose history it would cut
	Have     []string // commits that Into has whole
	Boundary []string // where their history ends
}

// Delivery is a push.
type Delivery struct {
	From    Site
	Changes []Change
	// Pack writes what the new tags need, less what the server's own tips lead to.
	Pack func(w io.Writer, theirs []string) error
}
