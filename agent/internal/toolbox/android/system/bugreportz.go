//go:build linux

package system

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	// protocolVersion tells adb that bugreportz has -p.
	protocolVersion = "1.1"
	// reportDir is where /bugreports leads.
	reportDir = "/data/user_de/0/com.android.shell/files/bugreports"
	// keptReports bounds the memory that old reports take.
	keptReports = 8
)

// bugreportz writes a zipped report, and answers in the lines that adb reads: BEGIN and PROGRESS with -p, and then OK or FAIL.
func bugreportz(c *command.Call) error {
	switch {
	case c.Has("h"):
		c.Errorf("usage: bugreportz [-h | -v | -p]\n  -v  print the version\n  -p  print the progress")
		return nil
	case c.Has("v"):
		c.Errorf(protocolVersion)
		return nil
	}
	path, err := saveReport(c)
	if err != nil {
		c.Println("FAIL:" + command.Describe(err))
		return command.Exit(1)
	}
	c.Println("OK:" + path)
	return nil
}

func saveReport(c *command.Call) (path string, err error) {
	properties, err := sysprop.Load()
	if err != nil {
		return "", err
	}
	name := "bugreport-" + properties["ro.product.name"] + "-" + properties["ro.build.id"] + time.Now().Format("-2006-01-02-15-04-05")
	file, err := createReport(reportDir, strings.ReplaceAll(name, "/", "_"))
	if err != nil {
		return "", err
	}
	progress := func(int) {}
	if c.Has("p") {
		c.Println("BEGIN:" + file.Name())
		progress = func(done int) {
			c.Printf("PROGRESS:%d/%d\n", done, len(sections))
			_ = c.Out.Flush() // a failed write is reported when the command ends
		}
	}
	err = writeArchive(file, func(w io.Writer) error { return writeReport(c, w, properties, progress) })
	if err := errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(file.Name())
		return "", err
	}
	return file.Name(), nil
}

// createReport removes the oldest reports, and creates a file for a new one. The shell user owns it, even if root asked.
func createReport(dir, name string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	removeOldReports(dir)
	for suffix, n := "", 2; ; suffix, n = "-"+strconv.Itoa(n), n+1 {
		file, err := os.OpenFile(filepath.Join(dir, name+suffix+".zip"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err == nil && os.Getuid() == 0 {
			for _, path := range []string{filepath.Dir(dir), dir, file.Name()} {
				_ = os.Lchown(path, android.ShellUID, android.ShellUID) // root can pull the report in any case
			}
		}
		return file, err
	}
}

// removeOldReports does what it can: a report that stays only takes room.
func removeOldReports(dir string) {
	entries, _ := os.ReadDir(dir)
	var reports []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), "bugreport-") {
			reports = append(reports, info)
		}
	}
	slices.SortFunc(reports, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, old := range reports[:max(len(reports)-keptReports+1, 0)] {
		_ = os.Remove(filepath.Join(dir, old.Name()))
	}
}

// writeArchive writes dumpstate's zip, in which main_entry.txt names the entry that has the report's text.
func writeArchive(file *os.File, writeText func(io.Writer) error) error {
	archive := zip.NewWriter(file)
	create := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
	}
	mainEntry := strings.TrimSuffix(filepath.Base(file.Name()), ".zip") + ".txt"
	for _, small := range [][2]string{{"version.txt", reportVersion}, {"main_entry.txt", mainEntry}} {
		entry, err := create(small[0])
		if err == nil {
			_, err = io.WriteString(entry, small[1])
		}
		if err != nil {
			return err
		}
	}
	entry, err := create(mainEntry)
	if err == nil {
		err = writeText(entry)
	}
	if err != nil {
		return err
	}
	return archive.Close()
}
