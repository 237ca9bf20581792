package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	berrors "go.etcd.io/bbolt/errors"
)

const (
	fileName         = "state.db"
	fileSystemAdvice = "keep it, and move it to a file system that has flock and mmap, such as a local disk"
)

// corruptError is a file that is not as the store left it.
type corruptError struct{ cause error }

func (d corruptError) Error() string {
	return fmt.Sprintf("%s is damaged (%v): move the directory away and replace the node, or release its cliques, at another member", fileName, d.cause)
}

// refusedError is a sound file that is not for this daemon.
type refusedError struct{ error }

// systemError is the system's refusal to lock or map a file, which says nothing of its contents.
type systemError struct{ cause error }

func (e systemError) Error() string {
	advice := fileSystemAdvice
	if errors.Is(e.cause, syscall.ENOMEM) {
		advice = "keep it, and raise the daemon's limit on memory"
	}
	return fmt.Sprintf("%s cannot be locked or mapped into memory (%v), which is no sign of damage: %s", fileName, e.cause, advice)
}

// Open locks and reads the data directory of the named node. It makes one that
// does not exist.
func Open(path, name string) (s *Store, contents Contents, err error) {
	dir, err := lock(path)
	if err == nil {
		var db *bolt.DB
		if db, contents, err = load(dir, name); err == nil {
			return start(dir, db), contents, nil
		}
		dir.Close()
	}
	return nil, Contents{}, fmt.Errorf("cannot use --data-dir %s: %w", path, err)
}

// lock locks the directory rather than its file, so that creating the file is covered too.
func lock(path string) (*os.File, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, err
	}
	dir, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if err = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err == nil {
		return dir, nil
	}
	dir.Close()
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, errors.New("it is in use by another peerd: give each daemon its own")
	}
	return nil, fmt.Errorf("it cannot be locked (%w): %s", err, fileSystemAdvice)
}

func load(dir *os.File, name string) (db *bolt.DB, contents Contents, err error) {
	path := filepath.Join(dir.Name(), fileName)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(dir, path, name); err != nil {
			return nil, contents, err
		}
	}
	err = recovering(func() (err error) {
		if contents, err = inspect(path, name); err != nil {
			return err
		}
		if db, err = openFile(path, false); err != nil {
			return err
		}
		if err = db.View(checkPages); err != nil {
			db.Close()
		}
		return err
	})
	switch {
	case err == nil, errors.As(err, new(refusedError)), errors.As(err, new(systemError)), errors.As(err, new(*fs.PathError)):
	case errors.Is(err, berrors.ErrTimeout):
		err = fmt.Errorf("%s is in use by another program", fileName)
	default:
		err = cmp.Or(checkReadable(path), error(corruptError{err}))
	}
	return db, contents, err
}

// checkReadable tells a failing disk or mount from damage. bbolt takes a header that it
// cannot read for an invalid one, and a mapped page that cannot be read is just a fault.
func checkReadable(path string) error {
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(io.Discard, file)
	}
	if err != nil {
		return fmt.Errorf("%w: keep the directory, and check its disk or mount", err)
	}
	return nil
}

// openBolt is a variable so that tests can stand in for other file systems.
var openBolt = bolt.Open

func openFile(path string, readOnly bool) (*bolt.DB, error) {
	db, err := openBolt(path, 0o600, &bolt.Options{ReadOnly: readOnly, Timeout: time.Second, NoStatistics: true})
	// bbolt returns a bare errno from flock and mmap, and only the text of one from madvise.
	// The sync of a new file gives a bare errno too, but one about the disk.
	switch {
	case err == nil, errors.As(err, new(*fs.PathError)):
	case errors.Is(err, syscall.EIO), errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		err = &fs.PathError{Op: "open", Path: path, Err: err}
	case errors.As(err, new(syscall.Errno)), strings.HasPrefix(err.Error(), "madvise: "):
		err = systemError{err}
	}
	return db, err
}

// create gives the file its name only once it is whole, so that an empty or a
// partial one is always damage.
func create(dir *os.File, path, name string) error {
	draft := path + ".new"
	_ = os.Remove(draft) // a crash may have left one
	db, err := openFile(draft, false)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		meta, errMeta := tx.CreateBucket(bucketMeta)
		records, errRecords := tx.CreateBucket(bucketRecords)
		if err := errors.Join(errMeta, errRecords); err != nil {
			return err
		}
		return errors.Join(putFormat(meta), put(records, keyName, name))
	})
	if err := errors.Join(err, db.Update(commitAgain), db.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	return errors.Join(dir.Sync(), syncParent(dir.Name()))
}

// syncParent makes the directory's own entry durable, where the parent can be read.
func syncParent(path string) error {
	if parent, err := os.Open(filepath.Join(path, "..")); err == nil {
		defer parent.Close()
		return parent.Sync()
	}
	return nil
}

// inspect reads all of the file, which it opens read-only.
func inspect(path, name string) (contents Contents, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return contents, err
	}
	if info.Size() == 0 {
		return contents, errors.New("it is empty")
	}
	db, err := openFile(path, true)
	if err != nil {
		return contents, err
	}
	defer db.Close()
	err = db.View(func(tx *bolt.Tx) (err error) {
		if tx.Size() > info.Size() {
			return fmt.Errorf("it is cut short, at %d of %d bytes", info.Size(), tx.Size())
		}
		if err := checkFormat(tx); err != nil {
			return err
		}
		contents, err = read(tx.Bucket(bucketRecords), name)
		return err
	})
	return contents, err
}

func checkFormat(tx *bolt.Tx) error {
	format := 0
	if meta := tx.Bucket(bucketMeta); meta != nil {
		format, _ = strconv.Atoi(string(meta.Get(keyFormat)))
	}
	switch {
	case format > Format:
		return refusedError{fmt.Errorf("it has format %d, and this peerd knows formats up to %d: run a newer release", format, Format)}
	case format < 1 || tx.Bucket(bucketRecords) == nil:
		return errors.New("it has no format version, or no records")
	}
	return nil
}

// checkPages looks at the pages' lengths first, since bbolt's own check trusts
// them, and a damaged one would keep it looping over billions of pages.
func checkPages(tx *bolt.Tx) (first error) {
	pages := int(tx.Size()) / tx.DB().Info().PageSize
	for id := 2; id < pages; id++ { // after the two headers
		page, err := tx.Page(id)
		if err != nil {
			return err
		}
		if page.Type == "free" {
			continue
		}
		if id += page.OverflowCount; id >= pages {
			return fmt.Errorf("page %d runs past the end", page.ID)
		}
	}
	for err := range tx.Check() {
		if first == nil {
			first = err
		}
	}
	return first
}

// recovering turns a panic into an error. bbolt trusts its file, which it maps into
// memory, so damage shows as a panic or a fault.
func recovering(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a page cannot be read: %v", cause)
		}
	}()
	return f()
}
