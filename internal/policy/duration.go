package policy

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	day         = 24 * time.Hour
	longestSoak = 3650 * day
)

var durationPart = regexp.MustCompile(`(\d+(?:\.\d+)?) ?([wdhms]) ?`)

// parseDuration reads Go's form with days and weeks added, in whole seconds as tags have them.
func parseDuration(text string) (time.Duration, error) {
	if text == "" || durationPart.ReplaceAllString(text, "") != "" {
		return 0, fmt.Errorf("%q is not a length of time; write one such as 30m, 24h or 7d", text)
	}
	units := map[string]time.Duration{"w": 7 * day, "d": day, "h": time.Hour, "m": time.Minute, "s": time.Second}
	seconds := 0.0
	for _, part := range durationPart.FindAllStringSubmatch(text, -1) {
		count, _ := strconv.ParseFloat(part[1], 64) // Too large a number is infinite, and refused below.
		seconds += count * units[part[2]].Seconds()
	}
	if seconds > longestSoak.Seconds() {
		return 0, fmt.Errorf("%q is longer than the limit of %s", text, durationText(longestSoak))
	}
	return (time.Duration(seconds*float64(time.Second)) + time.Second - time.Millisecond).Truncate(time.Second), nil
}

// durationText writes a length of time as a policy would, with days from two on.
func durationText(d time.Duration) string {
	var text strings.Builder
	for i, unit := range []time.Duration{day, time.Hour, time.Minute, time.Second} {
		if d >= unit && (unit != day || d >= 2*day) {
			fmt.Fprintf(&text, "%d%c", d/unit, "dhms"[i])
			d %= unit
		}
	}
	return cmp.Or(text.String(), "0s")
}
