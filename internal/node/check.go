package node

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/notify"
)

// Check finds what New would refuse, as far as it can without binding or writing.
// It does not open the data directory, which a running node may hold.
func Check(cfg *config.Config) error {
	var errs []error
	for _, l := range []struct{ flag, addr string }{{"control-addr", cfg.ControlAddr}, {"http-addr", cfg.HTTPAddr}} {
		if _, err := net.ResolveTCPAddr("tcp", l.addr); err != nil {
			errs = append(errs, fmt.Errorf("--%s: %w", l.flag, err))
		}
	}
	peerAddr := cfg.PeerAddr
	if host, port, _ := net.SplitHostPort(peerAddr); port == "0" {
		peerAddr = net.JoinHostPort(host, "1") // in place of the one that it would get
	}
	errs = append(errs, membership.Check(membershipConfig(cfg, peerAddr)), notify.CheckCommand(cfg.OnChange))

	// A missing data directory is made at the start, and may be the state file's.
	if err := checkDir(cfg.DataDir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		errs = append(errs, fmt.Errorf("--data-dir: %w", err))
	}
	if dir := filepath.Dir(cfg.StateFile); cfg.StateFile != "" && dir != filepath.Clean(cfg.DataDir) {
		if err := checkDir(dir); err != nil {
			errs = append(errs, fmt.Errorf("--state-file: %w", err))
		}
	}
	return errors.Join(errs...)
}

func checkDir(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s is not a directory", path)
	}
	return err
}
