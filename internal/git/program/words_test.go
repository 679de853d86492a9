package program_test

import (
	"errors"
	"testing"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/git/program"
	"github.com/org/gto-action/internal/retry"
)

func kind(err error) string {
	if _, passing := errors.AsType[*retry.Passing](err); passing {
		return "passing"
	}
	for _, k := range []struct {
		name string
		err  error
	}{{"contended", git.ErrContended}, {"rejected", git.ErrRejected}, {"denied", git.ErrDenied}, {"filter", git.ErrFilter}, {"refused", git.ErrRefused}} {
		if errors.Is(err, k.err) {
			return k.name
		}
	}
	return "lasting"
}

func TestANameNeverDecidesTheKindOfFailure(t *testing.T) {
	for said, want := range map[string]string{
		"fatal: unable to access 'https://h/authentication failed/denied/': The requested URL returned error: 503": "passing",
		"fatal: unable to access 'https://h/timed-out/': The requested URL returned error: 403":                    "denied",
		"fatal: repository 'https://h/reset/' not found":                                                           "denied",
		"ssh: connect to host access-denied port 22: Connection refused":                                           "passing",
		"ssh: Could not resolve hostname closed: Name or service not known":                                        "lasting",
		"kex_exchange_identification: Connection closed by remote host":                                            "passing",
		"Connection closed by denied port 22":                                                                      "passing",
		"git@h: Permission denied (publickey).":                                                                    "denied",
		"fatal: '/srv/try again' does not appear to be a git repository":                                           "lasting",
		"fatal: remote error: filter 'tree' not supported":                                                         "filter",
		"fatal: remote error: upload-pack: not our ref 1234":                                                       "refused",
		"fatal: couldn't find remote ref 1234":                                                                     "refused",
	} {
		if got := kind(program.Complaint(git.Access{}, said)); got != want {
			t.Errorf("%q is %s, want %s", said, got, want)
		}
	}
	for reason, want := range map[string]string{
		"pre-receive hook declined": "rejected", "failed to update ref": "contended", "Internal Server Error": "passing", "deny updating a hidden ref": "rejected",
		"cannot lock ref 'refs/tags/declined': reference already exists": "contended",
	} {
		refusals := []program.Refusal{{Ref: "refs/tags/a", Reason: "atomic push failure"}, {Ref: "refs/tags/blocker", Reason: reason}}
		if got := kind(program.Rejection(git.Access{}, refusals, "")); got != want {
			t.Errorf("%q is %s, want %s", reason, got, want)
		}
	}
}
