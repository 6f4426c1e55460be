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
	"unicode/utf8"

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
	color      bool
}

func ls(c *command.Call) error {
	color, err := c.WantsColor()
	if err != nil {
		return err
	}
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
	l := &lister{Call: c, printedAny: len(files) > 0, color: color}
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
	if l.Last("a", "A") == "a" {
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
		name := l.colored(file) + l.suffix(&file.entry)
		if long {
			row = append(row, l.details(&file.entry)...)
			if target, err := os.Readlink(file.path); err == nil && file.kind() == "l" {
				name = l.colored(file) + " -> " + target
			}
		}
		rows = append(rows, append(row, name))
	}
	if !long && l.Last("1", "C") == "C" {
		l.printAcross(files, rows)
		return
	}
	l.PrintColumns(align, rows)
}

// printAcross lays the files out in as many columns as the terminal holds, sorted down each column.
func (l *lister) printAcross(files []listedFile, cells [][]string) {
	const gap = 2
	texts, widths := make([]string, len(files)), make([]int, len(files))
	for i, file := range files {
		texts[i] = strings.Join(cells[i], " ")
		widths[i] = utf8.RuneCountInString(texts[i]) - len(l.colored(file)) + len(file.name) + gap
	}
	for height, limit := 1, l.TerminalWidth()+gap; height <= len(files); height++ {
		var columns []int
		total := 0
		for column := range slices.Chunk(widths, height) {
			columns, total = append(columns, slices.Max(column)), total+slices.Max(column)
		}
		if total > limit && height < len(files) {
			continue
		}
		for row := range height {
			i := row
			for ; i+height < len(files); i += height {
				l.Print(texts[i] + strings.Repeat(" ", columns[i/height]-widths[i]+gap))
			}
			l.Println(texts[i])
		}
		return
	}
}

// colored returns a file's name, in the colour of its kind if --color applies.
func (l *lister) colored(file listedFile) string {
	if !l.color || file.kind() == "f" && file.Mode&0o111 == 0 {
		return file.name
	}
	styles := map[string]string{"d": "1;34", "l": "1;36", "f": "1;32", "s": "1;35"}
	return command.Colored(cmp.Or(styles[file.kind()], "1;33"), file.name)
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
	return []string{command.ModeString(e.Mode), fmt.Sprint(e.Nlink), user, group, size, time.Unix(e.Mtim.Unix()).Format("2006-01-02 15:04")}
}
