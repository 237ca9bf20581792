// Package content turns the bytes of a file into text: it unpacks gzip within a limit on
// memory, and finds the encoding.
package content

import (
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
)

// MaxBytes limits a file, both packed and unpacked.
const MaxBytes = 256 << 20

// ErrTooLarge means that a file has more than MaxBytes.
var ErrTooLarge = fmt.Errorf("the file holds more than the limit of %d MiB", MaxBytes>>20)

// Read returns all of a file's bytes, unpacked if they are gzipped.
func Read(r io.Reader) (string, error) {
	data, err := readAll(io.LimitReader(r, MaxBytes+1), sizeOf(r))
	if len(data) > MaxBytes {
		return "", ErrTooLarge
	}
	if err == nil && strings.HasPrefix(data, "\x1f\x8b") {
		return gunzip(data)
	}
	return data, err
}

// sizeOf returns how many bytes to expect of a reader, or 0 if only reading will tell.
func sizeOf(r io.Reader) int {
	if opened, ok := r.(*os.File); ok {
		if info, err := opened.Stat(); err == nil && info.Mode().IsRegular() {
			return int(min(info.Size(), MaxBytes))
		}
	}
	return 0
}

// readAll is io.ReadAll for a string. If there are no more bytes than expected, it holds them
// only once. Otherwise it reads the rest in chunks, and joins them.
func readAll(r io.Reader, expected int) (string, error) {
	const smallestChunk, largestChunk = 4 << 10, 1 << 20
	var chunks []string
	for size := max(expected+1, smallestChunk); ; size = min(2*size, largestChunk) {
		var chunk strings.Builder
		chunk.Grow(size)
		n, err := io.Copy(&chunk, io.LimitReader(r, int64(size)))
		if chunks = append(chunks, chunk.String()); err != nil || n < int64(size) {
			return strings.Join(chunks, ""), err
		}
	}
}

// gunzip takes memory only for a size that is plausible or that it has measured, so a
// decompression bomb costs no more than an honest file of its length.
func gunzip(packed string) (string, error) {
	size := plausibleSize(packed)
	data, unpacked, err := unpack(packed, size)
	if err == nil && size < unpacked && unpacked <= MaxBytes {
		data, _, err = unpack(packed, unpacked)
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("the gzip data is damaged or cut short: %w", err)
	case unpacked > MaxBytes:
		return "", ErrTooLarge
	}
	return data, nil
}

// plausibleSize returns the unpacked size that ends a gzip file, or 0 if text seldom packs so
// well. It may be wrong: in files that were joined together, it is the size of the last.
func plausibleSize(packed string) int {
	const sizeBytes, bestRatio = 4, 10
	if len(packed) < sizeBytes {
		return 0
	}
	size := int64(binary.LittleEndian.Uint32([]byte(packed[len(packed)-sizeBytes:])))
	if size > min(bestRatio*int64(len(packed)), MaxBytes) {
		return 0
	}
	return int(size)
}

// unpack keeps the first bytes of gzip data, and counts all of them, up to just past the limit.
func unpack(packed string, keep int) (kept string, size int, err error) {
	r, err := gzip.NewReader(strings.NewReader(packed))
	if err != nil {
		return "", 0, err
	}
	if kept, err = readAll(io.LimitReader(r, int64(keep)), keep); err != nil {
		return "", 0, err
	}
	rest, err := io.Copy(io.Discard, io.LimitReader(r, int64(MaxBytes+1-len(kept))))
	return kept, len(kept) + int(rest), err
}
