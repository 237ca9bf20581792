// Package where gives an error its place in a file: the line and the column where it is
// found, and the file's name where that is known.
package where

import (
	"errors"
	"fmt"
)

// placeError is a problem at one place in a file. Columns count cells from 1,
// and 0 means the whole line, or a column that the cause names by its title.
type placeError struct {
	line, column int
	cause        error
}

func (e *placeError) Error() string { return e.cause.Error() }
func (e *placeError) Unwrap() error { return e.cause }

// Errorf returns an error at a line and a column.
func Errorf(line, column int, format string, args ...any) error {
	return &placeError{line, column, fmt.Errorf(format, args...)}
}

// fileError is a problem whose text begins with its file.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

// In puts the file and the place in front of an error.
func In(source string, err error) error {
	if err == nil || errors.As(err, new(fileError)) {
		return err
	}
	if at, ok := errors.AsType[*placeError](err); ok {
		source += fmt.Sprintf(":%d", at.line)
		if at.column > 0 {
			source += fmt.Sprintf(":%d", at.column)
		}
	}
	return fileError{fmt.Errorf("%s: %w", source, err)}
}
