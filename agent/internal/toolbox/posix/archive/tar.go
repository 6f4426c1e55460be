//go:build linux

package archive

import (
	"archive/tar"
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// tarWithBundledOptions lets the first argument be options without a dash, as in "tar czf a.tgz", and then parses as usual.
func tarWithBundledOptions(c *command.Call) error {
	args := c.Args
	if !strings.HasPrefix(args[0], "-") {
		letters, rest := args[0], args[1:]
		args = nil
		for _, letter := range letters {
			args = append(args, "-"+string(letter))
			if strings.ContainsRune("fCTX", letter) && len(rest) > 0 {
				args, rest = append(args, rest[0]), rest[1:]
			}
		}
		args = append(args, rest...)
	}
	return command.Exit((&command.Command{Name: c.Name, Options: tarOptions, Run: runTar}).Invoke(args, c.Std))
}

func runTar(c *command.Call) error {
	if len(c.Last("c")+c.Last("t")+c.Last("x")) != 1 {
		return c.UsageError("Needs one of -c, -t and -x")
	}
	if len(c.Values("C")) > 1 || len(c.Values("f")) > 1 {
		return c.UsageError("Takes one -C and one -f")
	}
	names, excluded := append(c.Args, readLists(c, "T")...), newMemberFilter(append(c.Values("exclude"), readLists(c, "X")...))
	if c.Status != 0 {
		return nil
	}
	// -p is welcome with -c, as in "tar cpf": permissions are always stored.
	if err := c.Refuse("without -x", "k", "m", "O", "o", "strip-components"); err != nil && !c.Has("x") {
		return err
	}
	if c.Has("c") {
		return createTar(c, names, excluded)
	}
	if err := c.Refuse("without -c", "h", "no-recursion"); err != nil {
		return err
	}
	return readTar(c, newMemberFilter(names), excluded)
}

// readLists returns the lines of the files that an option names.
func readLists(c *command.Call, option string) (lines []string) {
	if c.Has(option) {
		_ = c.EachLine(c.Values(option), func(line string) { lines = append(lines, strings.TrimSuffix(line, "\r")) }) // It warns of errors.
	}
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// isExcluded applies the patterns of --exclude, which may match from any element of a name.
func isExcluded(excluded *memberFilter, name string) bool {
	for more := len(excluded.patterns) > 0; more; _, name, more = strings.Cut(name, "/") {
		if excluded.matches(name) {
			return true
		}
	}
	return false
}

// readTar lists or extracts an archive, which may be compressed whether or not -z says so.
func readTar(c *command.Call, wanted, excluded *memberFilter) error {
	file, err := c.Open(c.Value("f", "-"))
	if err != nil {
		return err
	}
	defer file.Close()
	buffered := bufio.NewReaderSize(file, bufferSize)
	in := io.Reader(buffered)
	if c.Has("z") || isGzip(buffered) {
		in, err = gzip.NewReader(buffered)
		if err != nil {
			return damaged(file.Name, err)
		}
	}
	x, err := newExtractor(c)
	if err != nil {
		return err
	}
	defer x.finishDirectories()
	for members := tar.NewReader(in); ; {
		header, err := members.Next()
		switch {
		case errors.Is(err, io.EOF):
			wanted.warnOfUnmatched(c)
			// Reading to the end checks gzip's checksum, and spares the writer of a pipe a SIGPIPE.
			if in != io.Reader(buffered) || file.Name == "-" && isPipe(file) {
				_, err = io.Copy(io.Discard, in)
				return damaged(file.Name, err)
			}
			return nil
		case err != nil:
			return damaged(file.Name, err)
		case len(header.Name) > maxName || len(header.Linkname) > maxName:
			c.Warn(fmt.Errorf("%.40s...: a name is longer than %d bytes", header.Name, maxName))
		case header.Typeflag == tar.TypeXGlobalHeader || !wanted.selects(header.Name) || isExcluded(excluded, header.Name):
		case c.Has("t") && c.Has("v"):
			c.Println(describeMember(header, c.Has("numeric-owner")))
		case c.Has("t"):
			c.Println(header.Name)
		default:
			c.Warn(memberError(header.Name, x.extract(header, members)))
		}
	}
}

// maxName is Linux's limit on a path.
const maxName = 4096

func isPipe(file *command.Input) bool {
	info, err := file.File.Stat()
	return err == nil && info.Mode().Type() == fs.ModeNamedPipe
}

// describeMember returns a member's line in a verbose listing.
func describeMember(h *tar.Header, numeric bool) string {
	user, group := strconv.Itoa(h.Uid), strconv.Itoa(h.Gid)
	if !numeric {
		user, group = cmp.Or(h.Uname, user), cmp.Or(h.Gname, group)
	}
	kind, name := "-", h.Name
	if h.Typeflag >= tar.TypeLink && h.Typeflag <= tar.TypeFifo {
		kind = "hlcbdp"[h.Typeflag-tar.TypeLink:][:1]
	}
	switch h.Typeflag {
	case tar.TypeSymlink:
		name += " -> " + h.Linkname
	case tar.TypeLink:
		name += " link to " + h.Linkname
	}
	owner := user + "/" + group
	return fmt.Sprintf("%s%s %s %*d %s %s", kind, command.ModeString(uint32(h.Mode))[1:], owner, max(18-len(owner), 0), h.Size,
		h.ModTime.Format("2006-01-02 15:04"), name)
}
