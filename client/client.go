// Package client asks and steers a running peerd, over its control port.
//
// A node that runs inside the program, from package cliquemesh, has the same methods.
// Weights are in the score's own unit. An empty pool stands for the node's only one.
// Errors are worded for people, and status.Code of package grpc/status reads their codes.
package client

import (
	"context"
	"fmt"
	"strconv"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

// Client talks to one node. It is safe for concurrent use.
type Client struct{ remote *remote.Client }

// Options says how to reach a daemon.
type Options struct {
	// Secrets is an operator's directory from "peerctl certs issue --operator", for mutual TLS.
	// A control port needs it unless it is on loopback, where it must be empty.
	Secrets string
}

// Dial returns a client of the daemon whose control address is addr, such as
// "127.0.0.1:7948". The first call connects. Calls fail at once while the daemon is down,
// and work again when it is back.
func Dial(addr string, o Options) (*Client, error) {
	var secrets *certs.Secrets
	if o.Secrets != "" {
		var err error
		if secrets, err = certs.LoadOperator(o.Secrets); err != nil {
			return nil, fmt.Errorf("secrets: %w", err)
		}
	}
	r, err := remote.DialAs(addr, secrets)
	if err != nil {
		return nil, err
	}
	return &Client{r}, nil
}

// New returns a client that uses a connection of the caller's, and never closes it.
func New(conn grpc.ClientConnInterface) *Client { return &Client{remote.Over(conn)} }

// Close releases the connection that Dial made, and ends each Watch on it.
func (c *Client) Close() error { return c.remote.Close() }

// Control returns the whole gRPC service, for the calls that have no method here.
func (c *Client) Control() pb.ControlServiceClient { return c.remote.ControlServiceClient }

// Status returns the node's own cliques. It asks no other node.
func (c *Client) Status(ctx context.Context) (Status, error) {
	reply, err := c.remote.Status(ctx, &pb.StatusRequest{})
	return statusOf(reply), err
}

// Change gives one setting of a node a new value.
type Change struct{ change *pb.Change }

// Field sets a field of the profile.
func Field(name, value string) Change {
	return Change{&pb.Change{Kind: "field", Name: name, Values: []string{value}}}
}

// WithoutField removes a field from the profile.
func WithoutField(name string) Change { return Change{&pb.Change{Kind: "field", Name: name}} }

// Link states the weight of the node's pair with another, for the score "links".
func Link(name string, weight float64) Change {
	return Change{&pb.Change{Kind: "link", Name: name, Values: []string{strconv.FormatFloat(weight, 'g', -1, 64)}}}
}

// Option sets "rank" or one of the node's own options, such as "quota", "avoid" or
// "replace-after", by the name of its flag. No values restore the default.
func Option(name string, values ...string) Change {
	return Change{&pb.Change{Kind: name, Values: values}}
}

// SetProfile makes all of the changes, or none. Own options change in the named pool.
func (c *Client) SetProfile(ctx context.Context, pool string, changes ...Change) error {
	req := &pb.SetProfileRequest{Pool: pool}
	for _, ch := range changes {
		if ch.change == nil {
			return remote.Local(status.Error(codes.InvalidArgument, "a change is empty: make it with Field, WithoutField, Link or Option"))
		}
		req.Changes = append(req.Changes, ch.change)
	}
	_, err := c.remote.SetProfile(ctx, req)
	return err
}

// Seal makes the node's clique final, and waits for the outcome. If the node has several,
// members must name enough of one to tell which. Every member needs a data directory.
func (c *Client) Seal(ctx context.Context, pool string, members ...string) error {
	_, err := c.remote.Seal(ctx, &pb.SealRequest{Pool: pool, Members: members})
	return err
}

// Release dissolves the sealed clique with an ID, for all its members. Releasing it twice is no error.
func (c *Client) Release(ctx context.Context, pool, id string) error {
	_, err := c.remote.Release(ctx, &pb.ReleaseRequest{Pool: pool, Id: id})
	return err
}

// Replacement says whose place in a sealed clique goes to whom. Only Member is required.
type Replacement struct {
	Pool, Member string
	// With is the newcomer; by default the best one.
	With string
	// ID chooses the clique, if Member is in several of the node's.
	ID string
	// Force goes on without a majority. If the others are alive, the clique may split in two.
	Force bool
}

// Replace takes a member out of a sealed clique, and waits until it has gone.
func (c *Client) Replace(ctx context.Context, r Replacement) error {
	_, err := c.remote.Replace(ctx, &pb.ReplaceRequest{Pool: r.Pool, Member: r.Member, With: r.With, Id: r.ID, Force: r.Force})
	return err
}

// Drain has the node hand over its sealed places and take no new ones, and waits until it holds
// none. After an error that says what is lacking, the node goes on draining until Undrain.
func (c *Client) Drain(ctx context.Context) error {
	_, err := c.remote.Drain(ctx, &pb.DrainRequest{})
	return err
}

// Undrain has the node take places again, and calls off the handovers that have begun.
func (c *Client) Undrain(ctx context.Context) error {
	_, err := c.remote.Drain(ctx, &pb.DrainRequest{Undo: true})
	return err
}

// Confirm says that the node's service is ready in an epoch of a sealed clique. Under
// --await-confirm, the member whom it relieves goes only then.
func (c *Client) Confirm(ctx context.Context, id string, epoch uint32) error {
	_, err := c.remote.Confirm(ctx, &pb.ConfirmRequest{Id: id, Epoch: epoch})
	return err
}
