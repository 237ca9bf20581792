package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// choice is a flag that takes one of a few words; the first is the default.
type choice struct {
	value   string
	allowed []string
}

func choiceFlag(cmd *cobra.Command, name, short, usage string, allowed ...string) *choice {
	c := &choice{allowed[0], allowed}
	cmd.Flags().VarP(c, name, short, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)))
	return c
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("use %s", strings.Join(c.allowed, " or "))
	}
	c.value = value
	return nil
}

// timeout is a flag that takes a duration above zero.
type timeout struct{ time.Duration }

func timeoutFlag(cmd *cobra.Command, fallback time.Duration, usage string) *timeout {
	t := &timeout{fallback}
	cmd.Flags().Var(t, "timeout", usage)
	return t
}

func (t *timeout) Type() string { return "DURATION" }

func (t *timeout) Set(value string) (err error) {
	if t.Duration, err = time.ParseDuration(value); err != nil || t.Duration <= 0 {
		return errors.New("use a time above zero with its unit, such as 30s or 2m")
	}
	return nil
}

// expired is the error for having waited this long.
func (t *timeout) expired() error { return fmt.Errorf("timed out after %s (--timeout)", t.Duration) }
