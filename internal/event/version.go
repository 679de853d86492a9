package event

import (
	"fmt"
	"strings"

	"github.com/Masterminds/semver/v3"
)

// ParseVersion reads "v" followed by strict SemVer 2.0. It returns nil for anything else.
func ParseVersion(s string) *semver.Version {
	rest, ok := strings.CutPrefix(s, "v")
	if !ok {
		return nil
	}
	v, err := semver.StrictNewVersion(rest)
	// The round trip rejects what the library lets through, such as a trailing "-" or "+".
	if err != nil || strings.ContainsAny(rest, "-+") && v.String() != rest {
		return nil
	}
	return v
}

// CheckVersion explains why a version is invalid.
func CheckVersion(s string) error {
	if ParseVersion(s) != nil {
		return nil
	}
	if fixed := repairVersion(s); fixed != "" {
		return fmt.Errorf("invalid version %q; did you mean %q?", s, fixed)
	}
	return fmt.Errorf("invalid version %q: write 'v' and a semantic version, such as v1.0.0", s)
}

// repairVersion returns the version meant by a loose spelling such as "1.2", or "".
func repairVersion(s string) string {
	v, err := semver.NewVersion(strings.TrimLeft(s, "vV."))
	if err != nil || ParseVersion("v"+v.String()) == nil {
		return ""
	}
	return "v" + v.String()
}

// IsHash reports whether a version is a commit's hash, whole or cut as tables print it.
func IsHash(s string) bool { return len(s) >= 7 && strings.Trim(s, "0123456789abcdef") == "" }
