package cli

import (
	"io"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/gittest"
)

func TestNoEscapeReachesATerminal(t *testing.T) {
	var screen strings.Builder
	terminal := withoutControls(&screen)
	// The second escape is split between two writes.
	for _, text := range []string{"a\x1b[2J\r\tb\xc2", "\x9bé\n"} {
		_, err := io.WriteString(terminal, text)
		gittest.Must(t, err)
	}
	gittest.Equal(t, screen.String(), "a\ufffd[2J\ufffd\tb\ufffdé\n")
}
