package textfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// longestEdit is how long one holder may keep the lock before waiting for it ends.
const longestEdit = 30 * time.Second

// Lock waits until no other process is editing the files below a folder.
func Lock(ctx context.Context, dir string) (unlock func(), err error) {
	name := filepath.Join(dir, ".gto.lock")
	for start := time.Now(); ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return func() { _ = os.Remove(name) }, f.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
		if info, err := os.Lstat(name); err == nil && time.Since(info.ModTime()) > longestEdit || time.Since(start) > 4*longestEdit {
			return nil, fmt.Errorf("%s exists; if no other gto is editing annotations, delete it", name)
		}
	}
	return nil, ctx.Err()
}
