package pack

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/org/gto-action/internal/git"
	"github.com/org/gto-action/internal/gittest"
)

func storeInNew(t *testing.T, pack string) (files gittest.Files, err error) {
	dir := t.TempDir()
	err = Receive(t.Context(), dir, 20, strings.NewReader(pack), false)
	return gittest.Tree(t, dir), err
}

// packOf returns the name, the bytes and the index of the pack that Git makes of a repository.
func packOf(t testing.TB, r *gittest.Repo, flags ...string) (name, pack, index string) {
	dir := t.TempDir()
	name = "pack-" + r.Git(append([]string{"pack-objects", "--all", "--no-reuse-delta", filepath.Join(dir, "pack")}, flags...)...)
	return name, gittest.Read(t, filepath.Join(dir, name+".pack")), gittest.Read(t, filepath.Join(dir, name+".idx"))
}

func TestAPackGetsTheIndexThatGitMakes(t *testing.T) {
	r, text := gittest.Sample(t), gittest.Noise(4000)
	for i := range 30 {
		text = text[100:] + strings.Repeat(fmt.Sprint(i), 50)
		r.Tag(r.Commit(gittest.Files{"grows": text, "empty": ""}), fmt.Sprintf("m@v%d.0.0", i))
	}
	for _, flags := range [][]string{{"--delta-base-offset"}, {"--no-delta-base-offset"}, {"--window=0"}} {
		name, pack, index := packOf(t, r, flags...)
		files, err := storeInNew(t, pack)
		gittest.Must(t, err)
		gittest.Equal(t, files, gittest.Files{name + ".pack": pack, name + ".idx": index})
	}
}

func TestADamagedPackLeavesNothing(t *testing.T) {
	_, pack, _ := packOf(t, gittest.Sample(t))
	middle := len(pack) / 2
	for _, damaged := range []string{"", pack[:middle], pack[:len(pack)-1], pack[:middle] + "x" + pack[middle:], pack[:len(pack)-4] + "xxxx"} {
		files, err := storeInNew(t, damaged)
		gittest.Fails(t, err, "cannot be read")
		gittest.Equal(t, files, nil)
	}
}

func TestALargeFileInAPackStaysOutOfMemory(t *testing.T) {
	const size = 32 << 20
	r := gittest.Sample(t)
	r.Commit(gittest.Files{"large": strings.Repeat("0", size)})
	_, pack, _ := packOf(t, r)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := storeInNew(t, pack)
	runtime.ReadMemStats(&after)
	gittest.Must(t, err)
	if used := after.TotalAlloc - before.TotalAlloc; used > size/4 {
		t.Errorf("storing a file of %d bytes allocated %d", size, used)
	}
}

// Whatever a server sends, each object that can be read from it has the hash that it is filed under.
func FuzzReceive(f *testing.F) {
	r := gittest.New(f)
	for i := range 3 {
		r.Tag(r.Commit(gittest.Files{"file": strings.Repeat("some text ", 20+i)}), fmt.Sprint("tag", i))
	}
	for _, flag := range []string{"--delta-base-offset", "--no-delta-base-offset"} {
		_, pack, _ := packOf(f, r, flag, "--compression=0")
		f.Add([]byte(pack[:len(pack)-sha1.Size]))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		dir, sum := t.TempDir(), sha1.Sum(body)
		if Receive(t.Context(), dir, sha1.Size, io.MultiReader(bytes.NewReader(body), bytes.NewReader(sum[:])), false) != nil {
			gittest.Equal(t, gittest.Tree(t, dir), nil)
			return
		}
		p, err := Open(filepath.Join(dir, fmt.Sprintf("pack-%x", sum)), sha1.Size)
		if err != nil {
			return // An empty pack is not stored.
		}
		defer p.Close()
		for first := range 256 {
			ids, _, _ := p.bucket(byte(first))
			for ; len(ids) > 0; ids = ids[sha1.Size:] {
				offset, _ := p.Find(ids[:sha1.Size])
				gittest.Must(t, p.Read(offset, func(o git.Object) error {
					content, err := io.ReadAll(o.Content)
					gittest.Equal(t, sha1.Sum(append(Header(o.Kind, o.Size), content...)), [sha1.Size]byte(ids))
					return err
				}))
			}
		}
	})
}
