package main

import (
	"strings"
	"testing"

	. "github.com/org/gto-action/internal/gittest"
)

func TestTheREADMEShowsWhatTheDemoPrints(t *testing.T) {
	var out strings.Builder
	Must(t, tour("../../testdata", &out))
	_, shown, _ := strings.Cut(Read(t, "../../README.md"), "$ go run ./tools/demo\n")
	shown, _, found := strings.Cut(shown, "...")
	Equal(t, found, true)
	Mentions(t, shown, "event=assignment")
	Mentions(t, out.String(), "churn v3.2.0 is refused for prod", "it dropped by 0.04, from 0.93 in v3.1.0 to 0.89")
	Mentions(t, out.String(), strings.SplitAfter(shown, "\n")...)
}
