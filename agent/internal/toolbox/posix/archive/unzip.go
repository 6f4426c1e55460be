//go:build linux

package archive

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func unzip(c *command.Call) error {
	if err := c.Refuse("with -l or -p", "d"); err != nil && c.Has("l", "p") {
		return err
	}
	archive, err := zip.OpenReader(c.Args[0])
	if err != nil {
		return damaged(c.Args[0], err)
	}
	defer archive.Close()
	if c.Has("d") {
		if err := os.MkdirAll(c.Value("d", ""), 0o777); err != nil {
			return err
		}
	}
	t, err := openTarget(c.Value("d", "."))
	if err != nil {
		return err
	}
	if !c.Has("p", "q") {
		c.Println("Archive:  " + c.Args[0])
	}
	wanted := newMemberFilter(c.Args[1:])
	defer wanted.warnOfUnmatched(c)
	var members []*zip.File
	for _, member := range archive.File {
		if len(member.Name) > maxName {
			c.Warn(fmt.Errorf("%.40s...: a name is longer than %d bytes", member.Name, maxName))
		} else if wanted.selects(member.Name) {
			members = append(members, member)
		}
	}
	if c.Has("l") {
		listZip(c, members)
		return nil
	}
	for _, member := range members {
		c.Warn(memberError(member.Name, unzipMember(c, t, member)))
	}
	return nil
}

func listZip(c *command.Call, members []*zip.File) {
	c.Println("  Length      Date    Time    Name\n---------  ---------- -----   ----")
	total, noun := uint64(0), "files"
	for _, member := range members {
		c.Printf("%9d  %s   %s\n", member.UncompressedSize64, member.Modified.Format("2006-01-02 15:04"), member.Name)
		total += member.UncompressedSize64
	}
	if len(members) == 1 {
		noun = "file"
	}
	c.Printf("---------                     -------\n%9d                     %d %s\n", total, len(members), noun)
}

// unzipMember writes one member. As on Android, a symbolic link becomes a file that holds the link's text.
func unzipMember(c *command.Call, t target, member *zip.File) error {
	content, err := member.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	if c.Has("p") {
		_, err := io.Copy(struct{ io.Writer }{c.Out}, content)
		return err
	}
	path, err := t.locate(member.Name)
	if err != nil {
		return err
	}
	if member.Mode().IsDir() {
		_, err := t.makeDirectory(path, 0o777)
		return err
	}
	if _, err := os.Lstat(path); err == nil && c.Last("n", "o") == "n" {
		return nil
	} else if err == nil && !c.Has("o") {
		return errors.New("exists: use -o to replace it, or -n to keep it")
	}
	if !c.Has("q") {
		c.Println("  inflating: " + command.Resolve(c.Value("d", ""), member.Name))
	}
	if err := removeFile(path); err != nil {
		return err
	}
	return writeFile(path, cmp.Or(member.Mode().Perm(), 0o666), content)
}
