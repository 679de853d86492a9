package dvc

import (
	"crypto/md5"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/org/gto-action/internal/download"
)

// MaxListingSize is the most bytes that the list of a folder's files may have.
const MaxListingSize = 256 << 20

// Key returns the place of the record's object in a cache, or in a remote that keeps no versions.
func (r Record) Key() (string, error) {
	if digits := strings.TrimSuffix(r.MD5, ".dir"); len(digits) != 32 || strings.Trim(digits, "0123456789abcdef") != "" {
		return "", fmt.Errorf("its recorded hash %q is not an MD5; record it again with dvc commit", r.MD5)
	}
	if r.Legacy {
		return r.MD5[:2] + "/" + r.MD5[2:], nil
	}
	return "files/md5/" + r.MD5[:2] + "/" + r.MD5[2:], nil
}

// Sum returns the hash of a file's record.
func (r Record) Sum() download.Sum {
	if r.Legacy {
		return download.Sum{Kind: download.LegacyMD5, Hex: r.MD5}
	}
	return download.Sum{Kind: download.MD5, Hex: r.MD5}
}

// ParseListing reads a folder's object, and checks it against the folder's hash.
// The paths are whatever it says: check them before using them on disk.
func (r Record) ParseListing(object []byte) ([]Record, error) {
	var listing []struct{ MD5, Relpath string }
	err := json.Unmarshal(object, &listing)
	files := make([]Record, len(listing))
	for i, file := range listing {
		files[i] = Record{Path: file.Relpath, MD5: file.MD5, Legacy: r.Legacy}
	}
	// A folder that was once in a versioned bucket may be stored with more fields than its hash covers.
	if got := fmt.Sprintf("%x.dir", md5.Sum(object)); got != r.MD5 && (err != nil || fmt.Sprintf("%x.dir", md5.Sum(Listing(files))) != r.MD5) {
		return nil, fmt.Errorf("%w: its hash is %s, and %s is recorded", download.ErrDamaged, got, r.MD5)
	}
	if err != nil || slices.ContainsFunc(files, func(f Record) bool { return f.MD5 == "" }) {
		return nil, fmt.Errorf("%w: it is not a list of paths and hashes", download.ErrDamaged)
	}
	return files, nil
}

// Listing returns the object for files that are sorted by path, byte for byte as DVC writes it.
func Listing(files []Record) []byte {
	text := []byte("[")
	for i, file := range files {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = fmt.Appendf(text, `{"md5": %q, "relpath": "`, file.MD5)
		for _, unit := range utf16.Encode([]rune(file.Path)) {
			if at := strings.IndexRune("\"\\\n\r\t\b\f", rune(unit)); at >= 0 {
				text = append(text, '\\', `"\nrtbf`[at])
			} else if unit < ' ' || unit > '~' {
				text = fmt.Appendf(text, `\u%04x`, unit)
			} else {
				text = append(text, byte(unit))
			}
		}
		text = append(text, `"}`...)
	}
	return append(text, ']')
}
