//go:build linux

package sh

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// redirect applies redirections, and reports whether all worked. The caller restores the files either way.
func (s *shell) redirect(redirects []*syntax.Redirect) (savedFiles, bool) {
	if len(redirects) == 0 {
		return nil, s.flow == flowNormal
	}
	saved := savedFiles{}
	for _, r := range redirects {
		targets, err := redirectTargets(r)
		var d *descriptor
		if err == nil {
			d, err = s.open(r)
		}
		if err != nil {
			s.warn(err)
			return saved, false
		}
		for _, fd := range targets {
			if _, ok := saved[fd]; !ok {
				saved[fd] = s.files[fd].retain()
			}
			s.files.put(fd, d.retain())
		}
		d.release()
	}
	return saved, s.flow == flowNormal
}

func redirectTargets(r *syntax.Redirect) ([]int, error) {
	switch op := r.Op.String(); {
	case r.N != nil:
		fd, err := parseDescriptor(r.N.Value)
		return []int{fd}, err
	case op[0] == '&':
		return []int{1, 2}, nil
	case op[0] == '<':
		return []int{0}, nil
	}
	return []int{1}, nil
}

func parseDescriptor(number string) (int, error) {
	fd, err := strconv.Atoi(number)
	if err != nil || fd < 0 || fd >= maxFiles {
		return 0, fmt.Errorf("%s: bad file descriptor: use 0 to %d", number, maxFiles-1)
	}
	return fd, nil
}

// open returns the file that a redirection names, or nil to close the descriptor.
func (s *shell) open(r *syntax.Redirect) (*descriptor, error) {
	if r.Op == syntax.Hdoc || r.Op == syntax.DashHdoc {
		return newMemoryFile(s.hereDocument(r))
	}
	word := s.literal(r.Word)
	if s.flow != flowNormal {
		return nil, nil
	}
	flags := unix.O_WRONLY | unix.O_CREAT | unix.O_TRUNC
	switch r.Op.String() {
	case "<<<":
		return newMemoryFile(word + "\n")
	case "<&", ">&":
		return s.duplicate(word)
	case "<":
		flags = unix.O_RDONLY
	case "<>":
		flags = unix.O_RDWR | unix.O_CREAT
	case ">>", "&>>":
		flags = unix.O_WRONLY | unix.O_CREAT | unix.O_APPEND
	case ">", "&>":
		if s.options['C'] {
			if info, err := os.Stat(command.Resolve(s.dir, word)); err != nil || info.Mode().IsRegular() {
				flags |= unix.O_EXCL
			}
		}
	}
	return s.openPath(word, flags)
}

func (s *shell) openPath(path string, flags int) (*descriptor, error) {
	// The kernel would resolve these paths to the process's descriptors, which may differ from this subshell's.
	if fd := slices.Index([]string{"/dev/stdin", "/dev/stdout", "/dev/stderr"}, path); fd >= 0 {
		return s.duplicate(strconv.Itoa(fd))
	}
	if number, ok := strings.CutPrefix(path, "/dev/fd/"); ok {
		return s.duplicate(number)
	}
	resolved := command.Resolve(s.dir, path)
	// Only a new file needs the umask. Opening an old one, such as a named pipe, may block, and so must not hold the lock.
	if flags&unix.O_CREAT != 0 && unix.Access(resolved, unix.F_OK) != nil {
		defer s.lockUmask()()
	}
	fd, err := unix.Open(resolved, flags|unix.O_CLOEXEC, 0o666)
	switch {
	case err == nil:
		return newDescriptor(fd, path), nil
	case flags == unix.O_RDONLY:
		return nil, command.WithSubject("can't open "+path, err)
	}
	return nil, command.WithSubject("can't create "+path, err)
}

func (s *shell) duplicate(number string) (*descriptor, error) {
	if number == "-" {
		return nil, nil
	}
	fd, err := parseDescriptor(number)
	if err != nil {
		return nil, err
	}
	if s.files[fd] == nil {
		return nil, command.WithSubject(number, unix.EBADF)
	}
	return s.files[fd].retain(), nil
}

func (s *shell) hereDocument(r *syntax.Redirect) string {
	if r.Hdoc == nil {
		return ""
	}
	body := &syntax.Word{Parts: slices.Clone(r.Hdoc.Parts)}
	for i, part := range body.Parts {
		if lit, ok := part.(*syntax.Lit); ok && r.Op == syntax.DashHdoc {
			lines := strings.Split(lit.Value, "\n")
			for j := range lines {
				if i == 0 || j > 0 {
					lines[j] = strings.TrimLeft(lines[j], "\t")
				}
			}
			body.Parts[i] = &syntax.Lit{Value: strings.Join(lines, "\n")}
		}
	}
	if strings.ContainsAny(format(r.Word), `\'"`) {
		return body.Lit()
	}
	document, err := expand.Document(s.expandConfig(), s.rewriteWord(body, true))
	return valueOrAbort(s, document, err)
}
