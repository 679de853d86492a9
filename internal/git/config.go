package git

import (
	"bytes"
	"net/url"
	"path"
	"slices"
	"strings"

	format "github.com/go-git/go-git/v5/plumbing/format/config"
)

// Setting is one value of Git's configuration. The key's section and name are in lower case.
type Setting struct {
	Key, Value string
	Local      bool // it belongs to the repository, so a scratch one would not see it
}

// Config is Git's configuration in the order read; a later value wins.
type Config []Setting

// ParseConfig reads one file's text. It does not follow includes.
func ParseConfig(text []byte) (c Config, err error) {
	parsed := format.New()
	err = format.NewDecoder(bytes.NewReader(bytes.TrimPrefix(text, []byte("\xef\xbb\xbf")))).Decode(parsed)
	add := func(prefix string, options format.Options) {
		for _, o := range options {
			// The parser gives a switch with no value, which is true, as an empty one.
			if o.Value == "" && (o.IsKey("gpgSign") || o.IsKey("sslVerify")) {
				o.Value = "true"
			}
			c = append(c, Setting{Key: prefix + strings.ToLower(o.Key), Value: o.Value})
		}
	}
	for _, section := range parsed.Sections {
		name := strings.ToLower(section.Name) + "."
		add(name, section.Options)
		for _, sub := range section.Subsections {
			add(name+sub.Name+".", sub.Options)
		}
	}
	return c, err
}

// All returns each value of a key.
func (c Config) All(key string) (values []string) {
	for _, s := range c {
		if s.Key == key {
			values = append(values, s.Value)
		}
	}
	return values
}

// Get returns a key's last value, or "".
func (c Config) Get(key string) string {
	values := append([]string{""}, c.All(key)...)
	return values[len(values)-1]
}

// Enabled reports whether a switch is set and on.
func (c Config) Enabled(key string) bool {
	return !slices.Contains([]string{"", "false", "no", "off", "0"}, strings.ToLower(c.Get(key)))
}

// Under returns the settings whose keys start with one of the prefixes.
func (c Config) Under(prefixes ...string) Config {
	return slices.DeleteFunc(slices.Clone(c), func(s Setting) bool { return !HasPrefix(s.Key, prefixes) })
}

// InsteadOf rewrites an address by the longest url.*.insteadOf that it starts with.
func (c Config) InsteadOf(address string) string {
	rewritten, longest := address, -1
	for _, s := range c.Under("url.") {
		if base, ok := strings.CutSuffix(s.Key[len("url."):], ".insteadof"); ok && strings.HasPrefix(address, s.Value) && len(s.Value) > longest {
			rewritten, longest = base+address[len(s.Value):], len(s.Value)
		}
	}
	return rewritten
}

// For returns the settings of a section, such as "http", that apply to a web address, under their bare
// names. As in Git, a setting is passed over if an earlier one of its name has a more specific address.
func (c Config) For(section, address string) (found Config) {
	best := map[string]int{}
	for _, s := range c.Under(section + ".") {
		name, rank := s.Key[len(section)+1:], 0
		if at := strings.LastIndex(name, "."); at >= 0 {
			name, rank = name[at+1:], specificity(name[:at], address)
		}
		if rank >= best[name] {
			found, best[name] = append(found, Setting{Key: name, Value: s.Value}), rank
		}
	}
	return found
}

// specificity is -1 unless a pattern covers an address. A longer host counts before a longer path.
func specificity(pattern, address string) int {
	p, err := url.Parse(pattern)
	a, bad := url.Parse(address)
	if err != nil || bad != nil || p.User != nil && p.User.Username() != a.User.Username() {
		return -1
	}
	parts := strings.NewReplacer(".", "/", "[", `\[`) // A star stands for one part of a host's name.
	folder := strings.TrimSuffix(p.Path, "/") + "/"
	if same, _ := path.Match(parts.Replace(WebOrigin(pattern)), parts.Replace(WebOrigin(address))); !same || !strings.HasPrefix(a.Path+"/", folder) {
		return -1
	}
	return len(p.Hostname())<<16 + len(folder)
}
