//go:build linux

package files

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// listedFile is a file and the name that ls shows for it.
type listedFile struct {
	entry
	name string
}

type lister struct {
	*command.Call
	// printedAny is set once anything has been printed, so that a blank line precedes the next directory.
	printedAny bool
}

func ls(c *command.Call) error {
	var files, directories []listedFile
	for _, path := range orCurrentDir(c.Args) {
		e, err := statEntry(path, c.Has("L") || !c.Has("d", "F", "l", "n"))
		if err != nil {
			e, err = statEntry(path, false)
		}
		switch {
		case c.Warn(err):
		case e.isDir() && !c.Has("d"):
			directories = append(directories, listedFile{e, path})
		default:
			files = append(files, listedFile{e, path})
		}
	}
	l := &lister{Call: c, printedAny: len(files) > 0}
	l.print(l.sorted(files))
	for _, dir := range l.sorted(directories) {
		l.directory(dir.path, len(c.Args) > 1 || c.Has("R"))
	}
	return nil
}

func (l *lister) directory(path string, titled bool) {
	children, err := sortedNames(path)
	if l.Warn(err) {
		return
	}
	if l.printedAny {
		l.Println("")
	}
	l.printedAny = true
	if titled {
		l.Println(path + ":")
	}
	if l.Has("a") {
		children = append(children, ".", "..")
	}
	var files []listedFile
	var blocks int64
	for _, name := range children {
		if name[0] == '.' && !l.Has("a", "A") {
			continue
		}
		if e, err := statEntry(command.Resolve(path, name), l.Has("L")); !l.Warn(err) {
			files, blocks = append(files, listedFile{e, name}), blocks+e.Blocks
		}
	}
	if l.Has("l", "n") {
		l.Println("total " + formatSize(l.Call, blocks*512))
	}
	l.print(l.sorted(files))
	for _, file := range files {
		if l.Has("R") && file.isDir() && file.name != "." && file.name != ".." {
			l.directory(file.path, true)
		}
	}
}

func (l *lister) sorted(files []listedFile) []listedFile {
	slices.SortFunc(files, func(a, b listedFile) (order int) {
		switch l.Last("S", "t") {
		case "S":
			order = cmp.Compare(b.Size, a.Size)
		case "t":
			order = cmp.Compare(b.Mtim.Nano(), a.Mtim.Nano())
		}
		return cmp.Or(order, strings.Compare(a.name, b.name))
	})
	if l.Has("r") {
		slices.Reverse(files)
	}
	return files
}

func (l *lister) print(files []listedFile) {
	var rows [][]string
	align, long := "l", l.Has("l", "n")
	if long {
		align = "lrllrll"
	}
	if l.Has("i") {
		align = "r" + align
	}
	for _, file := range files {
		var row []string
		if l.Has("i") {
			row = append(row, strconv.FormatUint(file.Ino, 10))
		}
		name := file.name + l.suffix(&file.entry)
		if long {
			row = append(row, l.details(&file.entry)...)
			if target, err := os.Readlink(file.path); err == nil && file.kind() == "l" {
				name = file.name + " -> " + target
			}
		}
		rows = append(rows, append(row, name))
	}
	l.PrintColumns(align, rows)
}

func (l *lister) suffix(e *entry) string {
	switch kind := e.kind(); {
	case kind == "d" && l.Has("F", "p"):
		return "/"
	case !l.Has("F"):
		return ""
	case kind == "f" && e.Mode&0o111 != 0:
		return "*"
	}
	return map[string]string{"l": "@", "p": "|", "s": "="}[e.kind()]
}

func (l *lister) details(e *entry) []string {
	user, group, size := command.Users.Name(int(e.Uid)), command.Groups.Name(int(e.Gid)), strconv.FormatInt(e.Size, 10)
	if l.Has("n") {
		user, group = fmt.Sprint(e.Uid), fmt.Sprint(e.Gid)
	}
	if l.Has("h") {
		size = command.HumanSize(e.Size)
	}
	return []string{modeString(e.Mode), fmt.Sprint(e.Nlink), user, group, size, time.Unix(e.Mtim.Unix()).Format("2006-01-02 15:04")}
}

// modeString formats a mode as ls -l does, as in "drwxr-x--t".
func modeString(mode uint32) string {
	text := []byte(strings.Replace(command.TypeLetter(mode), "f", "-", 1) + "rwxrwxrwx")
	for i := range 9 {
		if mode&(0o400>>i) == 0 {
			text[1+i] = '-'
		}
	}
	for i, letters := range []string{"Ss", "Ss", "Tt"} {
		if mode&(0o4000>>i) != 0 {
			text[3+3*i] = letters[mode>>(6-3*i)&1]
		}
	}
	return string(text)
}
