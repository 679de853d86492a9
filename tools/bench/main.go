// Command bench makes its own registries, times the programs beside Python GTO
// and Git, and prints the tables of docs/performance.md. Run it from the project's top folder.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/org/gto-action/internal/environ"
)

type bench struct {
	ctx  context.Context
	dir  string
	runs int
}

// check ends the program on an error: a figure from a failed run would be worthless.
func (b *bench) check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		_ = os.RemoveAll(b.dir)
		os.Exit(1)
	}
}

func main() {
	python := flag.String("python-gto", "", "the absolute path of Python GTO; without it, those rows are left out")
	runs := flag.Int("runs", 5, "timed runs of each command")
	flag.Parse()
	ctx, stop := environ.Interruptible()
	defer stop()
	dir, err := os.MkdirTemp("", "gto-bench-")
	b := &bench{ctx, dir, max(*runs, 1)}
	b.check(err)
	defer os.RemoveAll(dir)
	sizes := b.build()
	gto := filepath.Join(dir, "gto")
	small, medium, large := b.registry("1k", 1_000, 10, 0), b.registry("10k", 10_000, 100, 0), b.registry("100k", 100_000, 1_000, 0)
	heavy, single := b.registry("250mb", 1_000, 10, 1<<20), b.registry("single", 10_000, 1, 0)
	singleSmall, mediumLoose, largeLoose := b.registry("single-1k", 1_000, 1, 0), b.loose(medium), b.loose(large)

	fmt.Println("| Work | Time | Memory | Beside | Its time | Ratio | Goal |\n| --- | --- | --- | --- | --- | --- | --- |")
	row := func(name string, ours measurement, beside string, theirs measurement, goal string) {
		ratio := fmt.Sprintf("%.2f", float64(ours.median)/float64(theirs.median))
		if ours.median*50 < theirs.median {
			ratio = fmt.Sprintf("1/%d", int64(theirs.median/ours.median))
		}
		fmt.Printf("| %s | %s | %d MB | %s | %s | %s | %s |\n", name, ours, ours.memory/1e6, beside, theirs, ratio, goal)
	}
	pair := func(name string, ours work, beside string, theirs work, goal string) {
		m := b.measure(ours, theirs)
		row(name, m[0], beside, m[1], goal)
	}
	checkRef := func(program string, r registry, flags ...string) work {
		return b.program(r, append([]string{program, "check-ref", r.newest}, flags...)...)
	}
	if *python != "" {
		pair("`check-ref`, 10,000 tags", checkRef(gto, medium), "Python GTO", checkRef(*python, medium), "1/300")
		pair("`show`, 10,000 tags", b.program(medium, gto, "show"), "Python GTO", b.program(medium, *python, "show"), "1/100")
	}
	listTags := b.program(large, "git", "for-each-ref", "--format=%(refname) %(object) %(tagger) %(contents)", "refs/tags")
	pair("`show`, 100,000 tags", b.program(large, gto, "show"), "`git for-each-ref`", listTags, "2, and 200 MB")
	pair("`check-ref`, 100,000 tags", checkRef(gto, large), "the same at 1,000", checkRef(gto, small), "5")
	m := b.measure(b.plainFetch(heavy), b.step(heavy, false), b.step(heavy, true))
	row("step, no checkout, 250 MB of models", m[1], "`git fetch` of the tags", m[0], "0.2")
	row("step after a checkout, 250 MB of models", m[2], "`git fetch` of the tags", m[0], "1.3")
	m = b.measure(b.plainFetch(medium), b.step(medium, false), b.step(medium, false, "INPUT_SHOW=false", "INPUT_HISTORY=false"), b.step(medium, true))
	row("step, no checkout, 10,000 tags", m[1], "`git fetch` of the tags", m[0], "")
	row("the same with `show` and `history` off", m[2], "`git fetch` of the tags", m[0], "")
	row("step after a checkout, 10,000 tags", m[3], "`git fetch` of the tags", m[0], "")

	fmt.Println("\n| Work | Tags | Time | Memory | With ten times the tags | Memory |\n| --- | --- | --- | --- | --- | --- |")
	growth := func(name, tags string, few, many work) {
		m := b.measure(few, many)
		fmt.Printf("| %s | %s | %s | %d MB | %s | %d MB |\n", name, tags, m[0], m[0].memory/1e6, m[1], m[1].memory/1e6)
	}
	noGit := func(r registry) work {
		return func() *exec.Cmd {
			cmd := b.command(r.dir, gto, "show")
			cmd.Env = append(cmd.Env, "PATH=")
			return cmd
		}
	}
	page := func(r registry) work { return b.program(r, gto, "ui", "--output", r.dir+"-site") }
	growth("`ui --output`", "1,000", page(small), page(medium))
	growth("`history`", "10,000", b.program(medium, gto, "history"), b.program(large, gto, "history"))
	growth("`show`, loose refs", "10,000", b.program(mediumLoose, gto, "show"), b.program(largeLoose, gto, "show"))
	growth("`check-ref`, loose refs", "10,000", checkRef(gto, mediumLoose), checkRef(gto, largeLoose))
	growth("`show`, no `git` program", "10,000", noGit(medium), noGit(large))
	growth("`show NAME`, all tags on one artifact", "1,000", b.program(singleSmall, gto, "show", "model-0000"), b.program(single, gto, "show", "model-0000"))
	growth("`check-ref --outputs`, all tags on one artifact", "1,000", checkRef(gto, singleSmall, "--outputs"), checkRef(gto, single, "--outputs"))
	b.metrics(gto)
	b.distant(small)
	b.fetching()
	fmt.Printf("\nMedians of %d runs on %s/%s with %d cores, built by %s. Binaries:%s.\n", b.runs, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), sizes)
}

// build makes the programs as a release does, and describes their sizes.
func (b *bench) build() (sizes string) {
	for _, name := range []string{"gto", "action"} {
		path := filepath.Join(b.dir, name)
		cmd := exec.CommandContext(b.ctx, "sh", "-c", `. ./scripts/source.sh && build "$@"`, "sh", name, runtime.GOOS, runtime.GOARCH, "", path)
		cmd.Stderr = os.Stderr
		b.check(cmd.Run())
		info, err := os.Stat(path)
		b.check(err)
		sizes += fmt.Sprintf(", `%s` %.1f MB", name, float64(info.Size())/1e6)
	}
	return sizes[1:]
}
