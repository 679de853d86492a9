package cli

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/org/gto-action/internal/git"
)

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // It fails only for a flag that is not defined.
}

// completeArguments offers names for the arguments that a command's Use line shows.
func (a *app) completeArguments(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return a.complete(strings.Trim(optional(strings.Fields(cmd.Use)[1:], len(args)), "[]"), optional(args, 0), typed)
}

// completeAs offers one kind of name for a flag.
func (a *app) completeAs(kind string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		return a.complete(kind, optional(args, 0), typed)
	}
}

// complete never uses the network, and says nothing of faults.
func (a *app) complete(kind, artifact, typed string) ([]string, cobra.ShellCompDirective) {
	if kind == "PATH" {
		return nil, cobra.ShellCompDirectiveDefault
	}
	a.Stderr = io.Discard
	if git.IsURL(a.repo) || a.open() != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	prefix := ""
	if at := strings.IndexAny(typed, "@#"); at >= 0 && kind == "ARTIFACT" {
		artifact, prefix = typed[:at], typed[:at+1]
		kind = map[byte]string{'#': "STAGE", '@': "VERSION"}[typed[at]]
	}
	artifacts, stages := a.store.Names(a.ctx)
	var words []string
	switch kind {
	case "NAME", "ARTIFACT":
		words = artifacts
	case "STAGE":
		if words = a.store.Config.Stages; words == nil {
			words = stages
		}
	case "TAG", "REF":
		words, _ = a.store.TagNames(a.ctx)
	case "VERSION":
		if r, err := a.store.Registry(a.ctx, artifact); err == nil {
			for _, v := range r.Artifact(artifact).Versions {
				words = append(words, v.Name)
			}
		}
		if prefix != "" {
			words = append(words, "latest")
		}
	}
	var offers []string
	for _, word := range slices.Sorted(slices.Values(words)) {
		if strings.HasPrefix(prefix+word, typed) {
			offers = append(offers, prefix+word)
		}
	}
	return offers, cobra.ShellCompDirectiveNoFileComp
}
