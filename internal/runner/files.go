package runner

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
)

// MaxOutputSize is what GitHub allows a job's outputs in all, in bytes of UTF-16.
const MaxOutputSize = 1 << 20

// Outputs collects a step's outputs, so that all are written or none.
type Outputs struct{ text strings.Builder }

// Set adds an output, unless no job could pass it on. Its delimiter is random, so no value can end itself early.
func (o *Outputs) Set(name, value string) error {
	value = strings.ReplaceAll(strings.ToValidUTF8(value, "\uFFFD"), "\x00", "\uFFFD")
	if size := 2 * len(utf16.Encode([]rune(value))); size > MaxOutputSize {
		return fmt.Errorf("output `%s` would have %d KiB, over GitHub's limit of 1 MiB (counted in UTF-16); shorten the annotation or the tag's message, or turn `matrix` or `metrics` off", name, size>>10)
	}
	fmt.Fprintf(&o.text, "%s<<%s\n%s\n%[2]s\n", name, "gto_"+rand.Text(), value)
	return nil
}

// WriteOutputs hands the outputs to the runner.
func (r Runner) WriteOutputs(o *Outputs) error { return r.appendTo("GITHUB_OUTPUT", o.text.String()) }

// Summary adds Markdown to the job's summary, if the runner has one.
func (r Runner) Summary(markdown string) error {
	if r.Env.Get("GITHUB_STEP_SUMMARY") == "" {
		return nil
	}
	return r.appendTo("GITHUB_STEP_SUMMARY", markdown)
}

// AddPath puts a folder on the PATH of later steps.
func (r Runner) AddPath(dir string) error { return r.appendTo("GITHUB_PATH", dir+"\n") }

// appendTo adds all of a text to one of the runner's files, or none of it.
func (r Runner) appendTo(variable, text string) error {
	name := r.Env.Get(variable)
	if name == "" {
		return fmt.Errorf("%s is not set, so this is not a step of GitHub Actions; elsewhere, use: gto check-ref TAG --outputs", variable)
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", variable, err)
	}
	before, _ := f.Seek(0, io.SeekEnd)
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", variable, errors.Join(err, os.Truncate(name, before)))
	}
	return nil
}
