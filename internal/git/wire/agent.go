package wire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	gitssh "github.com/go-git/go-git/v5/plumbing/transport/ssh"
	"golang.org/x/crypto/ssh"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/retry"
)

// dialAgent serves a machine with no ssh program. The keys are the agent's, and the host must be in known_hosts.
func dialAgent(ctx context.Context, a git.Access, e endpoint, command string) (*pipe, error) {
	keys, err := gitssh.NewSSHAgentAuth(e.user)
	if err != nil {
		return nil, fmt.Errorf("there is no ssh program, and no agent: %w", err)
	}
	known, err := gitssh.NewKnownHostsDb()
	if err != nil {
		return nil, err
	}
	host, port := cmp.Or(gitssh.DefaultSSHConfig.Get(e.host, "Hostname"), e.host), cmp.Or(e.port, gitssh.DefaultSSHConfig.Get(e.host, "Port"), "22")
	conn, err := connect(ctx, host, port)
	if err != nil {
		return nil, err
	}
	hangUp := func() { conn.Close() }
	defer context.AfterFunc(ctx, hangUp)()
	defer time.AfterFunc(retry.Silence, hangUp).Stop()
	address := net.JoinHostPort(host, port)
	p, err := runOver(conn, address, command, &ssh.ClientConfig{User: keys.User, Auth: []ssh.AuthMethod{ssh.PublicKeysCallback(keys.Callback)},
		HostKeyCallback: known.HostKeyCallback(), HostKeyAlgorithms: known.HostKeyAlgorithms(address)})
	if _, broken := errors.AsType[*net.OpError](err); broken || errors.Is(err, io.EOF) {
		hangUp()
		return nil, retry.Again(err)
	} else if err != nil {
		hangUp()
		return nil, git.Typed(a.Redact(err.Error()), git.ErrDenied)
	}
	return p, nil
}

func runOver(conn net.Conn, address, command string, config *ssh.ClientConfig) (*pipe, error) {
	client, channels, requests, err := ssh.NewClientConn(conn, address, config)
	if err != nil {
		return nil, err
	}
	session, err := ssh.NewClient(client, channels, requests).NewSession()
	if err != nil {
		return nil, err
	}
	_ = session.Setenv("GIT_PROTOCOL", "version=2") // A server that refuses it speaks version 0.
	words := &lastWords{}
	session.Stderr = words
	in, e1 := session.StdinPipe()
	out, e2 := session.StdoutPipe()
	return &pipe{out, in, func() string {
		conn.Close()
		_ = session.Wait()
		return string(*words)
	}}, errors.Join(e1, e2, session.Start(command))
}
