// Package textfile reads text files the way people save them, and writes them back the same way.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the largest file that is read, in bytes.
const MaxSize = 8 << 20

// ErrTooLarge refuses a file past MaxSize.
var ErrTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB; split it or move data out of it", MaxSize>>20)

// ErrUnavailable marks a failure to get a file that may well exist, as against a fault in the file.
var ErrUnavailable = errors.New("cannot get it from Git")

// File is a file's text in UTF-8, with its own line endings and no byte-order mark.
type File struct {
	Name string
	Text []byte

	mark     string
	encoding encoding.Encoding // nil for UTF-8
}

// Read loads and decodes a file. The error for an absent one matches fs.ErrNotExist.
func Read(fsys fs.FS, name string) (*File, error) {
	f, err := fsys.Open(name)
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fs.ErrNotExist
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return nil, fs.ErrNotExist
	}
	raw, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if err == nil && len(raw) > MaxSize {
		err = ErrTooLarge
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return Decode(name, raw)
}

// Decode is Read for bytes that are at hand.
func Decode(name string, raw []byte) (*File, error) {
	f := &File{Name: name}
	for _, form := range []struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	} {
		if rest, ok := bytes.CutPrefix(raw, []byte(form.mark)); ok {
			f.mark, f.encoding, raw = form.mark, form.encoding, rest
			break
		}
	}
	// Without a mark, UTF-16 shows in the zero half of its first character.
	if f.mark == "" && len(raw) >= 2 && len(raw)%2 == 0 {
		if raw[0] != 0 && raw[1] == 0 {
			f.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		} else if raw[0] == 0 && raw[1] != 0 {
			f.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
		}
	}
	if f.encoding != nil {
		var err error
		if raw, err = f.encoding.NewDecoder().Bytes(raw); err != nil {
			return nil, fmt.Errorf("%s: %w; save the file as UTF-8", name, err)
		}
	}
	if !utf8.Valid(raw) {
		line := 0
		for text := range bytes.Lines(raw) {
			if line++; !utf8.Valid(text) {
				break
			}
		}
		return nil, fmt.Errorf("%s: line %d: the text is not UTF-8 or UTF-16; save the file as UTF-8", name, line)
	}
	f.Text = raw
	return f, nil
}

// Save replaces the file at path, atomically, with Text in the encoding it
// was read in. A symbolic link and the file's mode are kept.
func (f *File) Save(path string) error {
	raw := f.Text
	if f.encoding != nil {
		var err error
		if raw, err = f.encoding.NewEncoder().Bytes(raw); err != nil {
			return err
		}
	}
	if len(f.mark)+len(raw) > MaxSize {
		return fmt.Errorf("%s: with this edit, %w", f.Name, ErrTooLarge)
	}
	mode := fs.FileMode(0o644)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".gto-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(append([]byte(f.mark), raw...))
	if err := errors.Join(err, temp.Chmod(mode), temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}
