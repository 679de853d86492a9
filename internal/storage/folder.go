package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/org/gto-action/internal/download"
)

// Folder is a store on this machine, such as DVC's cache.
type Folder string

// ErrFolder says that an object is a folder.
var ErrFolder = errors.New("it is a folder")

func openFolder(_ context.Context, s settings) (Store, error) {
	if !filepath.IsAbs(s.keys["url"]) {
		return nil, errors.New("its url is relative to a checkout, and there is none; run this in one, or give the remote a full address")
	}
	return Folder(s.keys["url"]), nil
}

// Open implements Store.
func (f Folder) Open(_ context.Context, o Object, span download.Span) (*download.Body, error) {
	name := filepath.Join(string(f), filepath.FromSlash(o.Key))
	// Opening a pipe would wait for ever.
	info, err := os.Stat(name)
	var file *os.File
	switch {
	case err != nil:
	case info.IsDir():
		err = ErrFolder
	case !info.Mode().IsRegular():
		err = fmt.Errorf("%s is not a regular file", name)
	default:
		file, err = os.Open(name)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		if _, err := os.Stat(string(f)); err != nil && o.Key != "" {
			return nil, fmt.Errorf("%w (the folder is not on this machine)", download.ErrMissing)
		}
		return nil, download.ErrMissing
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w (%s may not be read)", download.ErrDenied, name)
	case err != nil:
		return nil, err
	}
	if _, err := file.Seek(span.From, io.SeekStart); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &download.Body{ReadCloser: file, Start: span.From, Size: info.Size()}, nil
}
