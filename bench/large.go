package main

import (
	"context"
	"fmt"
	"time"
)

func benchLarge(ctx context.Context, t *table) error {
	small, err := near.simulate(ctx, 1000)
	if err != nil {
		return err
	}
	large, err := near.measure(ctx, t, 10_000, 10*time.Minute)
	if err != nil {
		return err
	}
	t.atMost("peak memory in MB", large.megabytes, 8000, fmt.Sprintf("1,000 nodes: %.0f", small.megabytes))
	base := small.Messages - small.Pages
	t.atMost("messages a node, pages aside", large.Messages-large.Pages, 2*base, fmt.Sprintf("1,000 nodes: %.0f", base))
	return nil
}
