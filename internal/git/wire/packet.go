package wire

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/retry"
)

// The packets that have no content.
const (
	flush     = "0000"
	delimiter = "0001"
)

// maxText bounds all of a reply that is not a pack. It has room for over a million tags.
const maxText = 256 << 20

var (
	errCut     = retry.Again(errors.New("the server's reply was cut short"))
	errGarbled = errors.New("the server's reply is not in Git's protocol")
	errTooLong = fmt.Errorf("the server's reply has more than the limit of %d MiB of text", maxText>>20)
)

// request is a message to a server.
type request struct{ bytes.Buffer }

// add writes a packet for each value.
func (r *request) add(prefix string, values ...string) {
	for _, value := range values {
		fmt.Fprintf(r, "%04x%s%s\n", len(prefix)+len(value)+5, prefix, value)
	}
}

// reply reads packets. As an io.Reader it gives the data among those of a side band, up to a flush.
type reply struct {
	in     *bufio.Reader
	access git.Access
	text   int    // how much has come
	data   []byte // the rest of a packet, valid until the next
	said   []byte // a server's messages for the user
}

func newReply(a git.Access, r io.Reader) *reply {
	return &reply{in: bufio.NewReaderSize(r, 128<<10), access: a}
}

func (r *reply) take(n int) ([]byte, error) {
	data, err := r.in.Peek(n)
	if err == io.EOF {
		return nil, errCut
	}
	_, _ = r.in.Discard(len(data))
	return data, err
}

// packet returns the next one's content, which is nil for a flush or a delimiter.
func (r *reply) packet() ([]byte, error) {
	head, err := r.take(4)
	if err != nil {
		return nil, err
	}
	size, err := strconv.ParseUint(string(head), 16, 16)
	switch {
	case err != nil || size == 3:
		return nil, errGarbled
	case size < 4:
		return nil, nil
	}
	data, err := r.take(int(size) - 4)
	if len(data) < 2 || data[0] != 1 {
		r.text += int(size)
	}
	switch {
	case err != nil:
		return nil, err
	case r.text > maxText:
		return nil, errTooLong
	case bytes.HasPrefix(data, []byte("ERR ")):
		return nil, program.Complaint(r.access, "the server says: "+string(data[4:]))
	}
	return data, nil
}

// lines visits the packets up to a flush or a delimiter.
func (r *reply) lines(visit func(line string) error) error {
	for {
		data, err := r.packet()
		if data == nil {
			return err
		}
		if err := visit(strings.TrimSuffix(string(data), "\n")); err != nil {
			return err
		}
	}
}

func (r *reply) Read(p []byte) (int, error) {
	for len(r.data) == 0 {
		switch data, err := r.packet(); {
		case err != nil:
			return 0, err
		case data == nil:
			return 0, io.EOF
		case len(data) == 0:
		case data[0] == 1:
			r.data = data[1:]
		case data[0] == 2 && len(r.said) < 1<<16:
			r.said = append(r.said, data[1:]...)
		case data[0] == 3:
			// The server has failed in the middle of its work, as when it is repacking or short of memory.
			return 0, retry.Again(program.Complaint(r.access, "the server says: "+string(r.said)+string(data[1:])))
		case data[0] != 2:
			return 0, errGarbled
		}
	}
	n := copy(p, r.data)
	r.data = r.data[n:]
	return n, nil
}
