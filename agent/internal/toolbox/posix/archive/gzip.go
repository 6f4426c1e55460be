//go:build linux

package archive

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const bufferSize = 64 << 10

func isGzip(in *bufio.Reader) bool {
	magic, _ := in.Peek(2) // A shorter input is not gzip.
	return string(magic) == "\x1f\x8b"
}

// damaged words an error from reading an archive. It returns nil if err is nil.
func damaged(name string, err error) error {
	if _, isSystemError := errors.AsType[*fs.PathError](err); err == nil || isSystemError {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the archive ends too early", name)
	}
	return fmt.Errorf("%s: damaged, or not an archive of this kind: %w", name, err)
}

// gzipFiles is gzip, gunzip and zcat.
func gzipFiles(c *command.Call) error {
	expands, toOutput := c.Name != "gzip" || c.Has("d", "t"), c.Name == "zcat" || c.Has("c")
	levels := strings.Split("123456789", "")
	if err := c.Refuse("when expanding", levels...); err != nil && expands {
		return err
	}
	convert := func(out io.Writer, in *command.Input) error {
		if expands {
			return expand(out, in, toOutput && c.Has("f"))
		}
		level, _ := strconv.Atoi(cmp.Or(c.Last(levels...), "6"))
		return compress(out, in, level)
	}
	return c.EachInput(c.Args, func(in *command.Input) error {
		switch {
		case c.Has("t"):
			return convert(io.Discard, in)
		case toOutput || in.Name == "-":
			return convert(struct{ io.Writer }{c.Out}, in)
		}
		return replaceFile(c, in, expands, convert)
	})
}

func compress(out io.Writer, in io.Reader, level int) error {
	compressor, err := gzip.NewWriterLevel(out, level)
	if err != nil {
		return err
	}
	if _, err := io.Copy(compressor, in); err != nil {
		return err
	}
	return compressor.Close()
}

// expand writes what a gzip file holds. If passPlain is set, any other file is written as it is.
func expand(out io.Writer, in *command.Input, passPlain bool) (err error) {
	buffered := bufio.NewReaderSize(in, bufferSize)
	content := io.Reader(buffered)
	if !passPlain || isGzip(buffered) {
		content, err = gzip.NewReader(buffered)
	}
	if err == nil {
		_, err = io.Copy(out, content)
	}
	return damaged(in.Name, err)
}

// replaceFile converts FILE to FILE.gz or back. The original is removed only once the new file is whole.
func replaceFile(c *command.Call, in *command.Input, expands bool, convert func(io.Writer, *command.Input) error) error {
	info, err := in.File.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return cmp.Or(err, fmt.Errorf("%s: not a regular file", in.Name))
	}
	path := in.Name + ".gz"
	if stem, isTar := strings.CutSuffix(in.Name, ".tgz"); expands && isTar {
		path = stem + ".tar"
	} else if expands {
		path = strings.TrimSuffix(in.Name, ".gz")
	}
	if path == in.Name {
		return fmt.Errorf("%s: the name does not end in .gz", in.Name)
	}
	if _, err := os.Lstat(path); err == nil && !c.Has("f") {
		return fmt.Errorf("%s exists: use -f to replace it", path)
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".gzip")
	if err != nil {
		return memberError(path, err)
	}
	defer func() { _ = os.Remove(temp.Name()) }()
	out := bufio.NewWriterSize(temp, bufferSize)
	err = cmp.Or(convert(out, in), out.Flush(), temp.Chmod(info.Mode()), temp.Close(), os.Chtimes(temp.Name(), info.ModTime(), info.ModTime()))
	if err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil || c.Has("k") {
		return err
	}
	return os.Remove(in.Name)
}
