package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// alias gives a flag a second long name.
func alias(cmd *cobra.Command, name, other string) {
	flags := cmd.Flags()
	flags.Lookup(name).Usage += " (also --" + other + ")"
	before := flags.GetNormalizeFunc()
	flags.SetNormalizeFunc(func(f *pflag.FlagSet, typed string) pflag.NormalizedName {
		if typed == other {
			typed = name
		}
		return before(f, typed)
	})
}

// exclusive is a group of switches of which at most one may be given.
type exclusive struct {
	flags *pflag.FlagSet
	names []string
}

// oneOf defines the switches from pairs of a name and its help.
func oneOf(cmd *cobra.Command, pairs ...string) exclusive {
	e := exclusive{flags: cmd.Flags()}
	for pair := range slices.Chunk(pairs, 2) {
		e.flags.Bool(pair[0], false, pair[1])
		e.names = append(e.names, pair[0])
	}
	return e
}

// chosen returns the switch that was given, or "".
func (e exclusive) chosen() (string, error) {
	given := slices.DeleteFunc(slices.Clone(e.names), func(name string) bool {
		on, _ := e.flags.GetBool(name)
		return !on
	})
	if len(given) > 1 {
		return "", fmt.Errorf("--%s cannot be combined; pass only one", strings.Join(given, " and --"))
	}
	return strings.Join(given, ""), nil
}

// choice is a flag that takes one of a few words. The first is the default.
type choice struct {
	words []string
	index int
}

func choiceFlag(cmd *cobra.Command, name, usage string, words ...string) *choice {
	c := &choice{words: words}
	cmd.Flags().Var(c, name, usage)
	completeFlag(cmd, name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	return c
}

func (c *choice) String() string { return c.words[c.index] }
func (c *choice) Type() string   { return strings.Join(c.words, "|") }

func (c *choice) Set(word string) error {
	at := slices.Index(c.words, strings.ToLower(word))
	if at < 0 {
		return fmt.Errorf("write one of %s", strings.Join(c.words, ", "))
	}
	c.index = at
	return nil
}

// decimal is a flag's whole number. The library's own would read 010 as eight.
type decimal int

func decimalFlag(cmd *cobra.Command, at *int, name string, value int, usage string) {
	*at = value
	cmd.Flags().Var((*decimal)(at), name, usage)
}

func (d *decimal) String() string { return strconv.Itoa(int(*d)) }
func (d *decimal) Type() string   { return "int" }

func (d *decimal) Set(text string) error {
	n, err := strconv.Atoi(text)
	if *d = decimal(n); err != nil {
		return errors.New("write a whole number")
	}
	return nil
}

// require makes leaving a flag out wrong usage.
func require(cmd *cobra.Command, name string) {
	_ = cmd.MarkFlagRequired(name) // It fails only for a flag that is not defined.
}

// positional accepts the arguments that a command's Use line shows, such as "NAME [REF]".
func positional(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	switch {
	case len(args) > len(names):
		return fmt.Errorf("unexpected argument %q; the form is: gto %s", args[len(names)], cmd.Use)
	case len(args) < len(names) && names[len(args)][0] != '[':
		return fmt.Errorf("%s is missing; the form is: gto %s", names[len(args)], cmd.Use)
	}
	return nil
}

// optional returns the argument at an index, or "".
func optional(args []string, index int) string {
	if index < len(args) {
		return args[index]
	}
	return ""
}

// mayBeEmpty is the annotation of a flag, or of a command's arguments, for which an empty value has a meaning of its own.
const mayBeEmpty = "may be empty"

func allowEmpty(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		cmd.Flags().Lookup(name).Annotations = map[string][]string{mayBeEmpty: nil}
	}
}

// refuseEmpty keeps a script's unset variable from counting as left out, which would widen the command.
func refuseEmpty(cmd *cobra.Command, args []string) (err error) {
	refuse := func(what string) {
		err = fmt.Errorf("%s is empty, as an unset variable would be; give it a value, or leave it out", what)
	}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		if _, allowed := f.Annotations[mayBeEmpty]; !allowed && slices.Contains(values, "") {
			refuse("--" + f.Name)
		}
	})
	if _, allowed := cmd.Annotations[mayBeEmpty]; !allowed && slices.Contains(args, "") {
		refuse("the argument " + strings.Trim(strings.Fields(cmd.Use)[1+slices.Index(args, "")], "[]"))
	}
	return err
}
