package main

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"peerctl": main}) }

// TestScripts runs testdata/*.txtar, each with a fake daemon at $ADDR and $HTTP. Setting
// UPDATE_SCRIPTS rewrites their expected output.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		Setup:         serveFake,
		Cmds:          map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		UpdateScripts: os.Getenv("UPDATE_SCRIPTS") != "",
	})
}

// exits runs a program and checks its status: exits STATUS PROGRAM ARG...
func exits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

func serveFake(env *testscript.Env) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	server := grpc.NewServer()
	pb.RegisterControlServiceServer(server, fake{dir: env.WorkDir})
	go func() { _ = server.Serve(listener) }()
	env.Defer(server.Stop)
	env.Setenv("ADDR", listener.Addr().String())
	web := httptest.NewServer(http.HandlerFunc(fake{dir: env.WorkDir}.healthz))
	env.Defer(web.Close)
	env.Setenv("HTTP", web.Listener.Addr().String())
	env.Setenv("HTTP_PORT", strconv.Itoa(web.Listener.Addr().(*net.TCPAddr).Port))
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	return nil
}

// fake answers from a script's files, and is unavailable while one is absent.
type fake struct {
	pb.UnimplementedControlServiceServer
	dir string
}

func reply[M proto.Message](f fake, name string, message M) (M, error) {
	text, err := os.ReadFile(filepath.Join(f.dir, name+".txtpb"))
	if err != nil {
		return message, status.Error(codes.Unavailable, "connection refused")
	}
	return message, prototext.Unmarshal(text, message)
}

func (f fake) Status(context.Context, *pb.StatusRequest) (*pb.StatusResponse, error) {
	return reply(f, "status", &pb.StatusResponse{})
}

func (f fake) Cliques(_ context.Context, r *pb.CliquesRequest) (*pb.CliquesResponse, error) {
	if r.GetPool() != "" {
		return nil, status.Errorf(codes.NotFound, "no pool %s", r.GetPool())
	}
	return reply(f, "cliques", &pb.CliquesResponse{})
}

func (f fake) Members(context.Context, *pb.MembersRequest) (*pb.MembersResponse, error) {
	return reply(f, "members", &pb.MembersResponse{})
}

func (f fake) Views(context.Context, *pb.ViewsRequest) (*pb.ViewsResponse, error) {
	return reply(f, "views", &pb.ViewsResponse{})
}

func (f fake) healthz(w http.ResponseWriter, r *http.Request) {
	text, err := os.ReadFile(filepath.Join(f.dir, "healthz"))
	if err != nil || r.URL.Path != "/healthz" {
		http.NotFound(w, r)
	} else if reason := strings.TrimSpace(string(text)); reason != "ok" {
		http.Error(w, reason, http.StatusServiceUnavailable)
	}
}
