//go:build linux

package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// sandbox is a directory that holds the target "in" and, beside it, what must not change: a file "secret" and a directory "out".
type sandbox string

func newSandbox(t *testing.T) sandbox {
	dir := t.TempDir()
	err := errors.Join(os.Mkdir(dir+"/in", 0o755), os.Mkdir(dir+"/out", 0o755), os.WriteFile(dir+"/secret", []byte("kept"), 0o644),
		os.Symlink("../out", dir+"/in/old-link"), os.Link(dir+"/secret", dir+"/in/old-name"))
	if err != nil {
		t.Fatal(err)
	}
	return sandbox(dir)
}

func (s sandbox) describeOutside() (state string) {
	_ = filepath.Walk(string(s), func(path string, info fs.FileInfo, _ error) error {
		if path == string(s)+"/in" {
			return filepath.SkipDir
		}
		content, _ := os.ReadFile(path)
		state += fmt.Sprintln(path, info.Mode(), info.ModTime(), string(content))
		return nil
	})
	return state
}

// unpack runs a command with the archive's path as its last argument, and fails the test if anything outside the target changes.
func (s sandbox) unpack(t *testing.T, archive []byte, args ...string) (output string, status int) {
	files := t.TempDir()
	out, err := os.Create(files + "/output")
	if err != nil || os.WriteFile(files+"/archive", archive, 0o600) != nil {
		t.Fatal(err)
	}
	defer out.Close()
	before := s.describeOutside()
	status = command.Find(Commands, args[0]).Invoke(append(args[1:], files+"/archive"), command.Streams{Out: out, Err: out})
	if after := s.describeOutside(); after != before {
		t.Errorf("the archive changed\n%sto\n%s", before, after)
	}
	// An archive may leave directories that their owner cannot empty.
	_ = filepath.WalkDir(string(s)+"/in", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700)
		}
		return nil
	})
	written, _ := os.ReadFile(out.Name())
	return string(written), status
}

// tarOf makes an archive from members separated by ";": "file", "directory/", "link>target" or "link=original".
func tarOf(members string) []byte {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for member := range strings.SplitSeq(members, ";") {
		h := &tar.Header{Name: member, Typeflag: tar.TypeReg, Mode: 0o701, ModTime: time.Unix(1, 0), Size: 1}
		if name, link, found := strings.Cut(member, ">"); found {
			h.Name, h.Linkname, h.Typeflag, h.Size = name, link, tar.TypeSymlink, 0
		} else if name, link, found := strings.Cut(member, "="); found {
			h.Name, h.Linkname, h.Typeflag, h.Size = name, link, tar.TypeLink, 0
		} else if strings.HasSuffix(member, "/") {
			h.Typeflag, h.Size = tar.TypeDir, 0
		}
		if w.WriteHeader(h) == nil && h.Size > 0 {
			_, _ = w.Write([]byte("x"))
		}
	}
	_ = w.Close()
	return archive.Bytes()
}

// escapes maps members to tar's exit status. "@" stands for the sandbox's absolute path.
var escapes = map[string]int{
	"../secret": 1, "a/../../out/f": 1, "../out/": 1, "@/secret": 0, "l>../out;l/f": 1, "l>@/out;l/f": 1, "l>..;l/secret": 1,
	"l>../secret;l": 0, "l>../out/new;l": 0, "l>../out;l/": 0, "a>b;b>../out;a/f": 1, "a>.;a/b>..;b/secret": 1, "d/;d>../out": 1,
	"h=../secret;h": 1, "h=@/secret": 1, "l>..;h=l/secret": 1, "l>../secret;h=l;h": 0, "old-link/f": 1, "old-name": 0, "h=old-name;h": 0,
	"d/;l>d;l/e/;l>../out": 0, ".>../out;f": 1, "l>l;l/f": 1, "d/;l>d;l/f": 0,
}

func TestTarStaysInItsTarget(t *testing.T) {
	for members, want := range escapes {
		s := newSandbox(t)
		if output, status := s.unpack(t, tarOf(strings.ReplaceAll(members, "@", string(s))), "tar", "-xC", string(s)+"/in", "-f"); status != want {
			t.Errorf("%s: got status %d and %q, want status %d", members, status, output, want)
		}
	}
}

// FuzzTarMembers varies the names and links of a well-formed archive. Its links stay in the sandbox, whatever tar does.
func FuzzTarMembers(f *testing.F) {
	for members := range escapes {
		f.Add(members)
	}
	f.Fuzz(func(t *testing.T, members string) {
		if strings.Count(members, "..") > 2 {
			t.Skip()
		}
		s := newSandbox(t)
		rooted := strings.NewReplacer("@", string(s), ">/", ">"+string(s)+"/", "=/", "="+string(s)+"/", ";/", ";"+string(s)+"/")
		s.unpack(t, tarOf(rooted.Replace(";" + members)[1:]), "tar", "-xC", string(s)+"/in", "-f")
	})
}

// FuzzListing feeds damaged archives to the readers.
func FuzzListing(f *testing.F) {
	f.Add(tarOf("d/;d/f;l>d;h=d/f"))
	f.Add(zipOf("d/", "d/f"))
	f.Fuzz(func(t *testing.T, archive []byte) {
		s := newSandbox(t)
		for _, args := range [][]string{{"tar", "-tvf"}, {"unzip", "-l"}, {"gzip", "-t"}} {
			if output, status := s.unpack(t, archive, args...); status != 0 && !strings.Contains(output, args[0]+": ") {
				t.Errorf("%s failed without a message", args)
			}
		}
	})
}

func zipOf(names ...string) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, name := range names {
		if member, err := w.Create(name); err == nil {
			_, _ = io.WriteString(member, name)
		}
	}
	_ = w.Close()
	return archive.Bytes()
}

func TestUnzip(t *testing.T) {
	s := newSandbox(t)
	in, archive := string(s)+"/in", zipOf("d/", "d/f", "../secret", "old-link/f", "old-name")
	const refusals = "unzip: ../secret: leads outside the target directory\nunzip: old-link/f: leads outside the target directory\n"
	for _, c := range [][2]string{{"-q", "unzip: old-name: exists: use -o to replace it, or -n to keep it\n"}, {"-qn", ""}, {"-qo", ""}} {
		if got, status := s.unpack(t, archive, "unzip", c[0], "-d", in); got != refusals+c[1] || status != 1 {
			t.Errorf("unzip %s: got %q and status %d", c[0], got, status)
		}
	}
	for _, name := range []string{"d/f", "old-name"} {
		if content, err := os.ReadFile(in + "/" + name); string(content) != name {
			t.Errorf("%s holds %q: %v", name, content, err)
		}
	}
	if got, _ := s.unpack(t, zipOf("a", "bc"), "unzip", "-p"); got != "abc" {
		t.Errorf("unzip -p printed %q", got)
	}
	if got, _ := s.unpack(t, zipOf("a", "bc"), "unzip", "-l"); !strings.HasSuffix(got, "        3                     2 files\n") {
		t.Errorf("unzip -l printed %q", got)
	}
}
