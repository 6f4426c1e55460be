//go:build linux

package adbd

import (
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFramebufferRelaysScreencap(t *testing.T) {
	d, dir := newTestDaemon(t), t.TempDir()
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	setScreencap := func(script string) {
		must(t, os.WriteFile(filepath.Join(dir, "screencap"), []byte("#!/bin/sh\n"+script), 0o700))
	}
	const twoByOne = `printf '\2\0\0\0\1\0\0\0\1\0\0\0\1\0\0\0`

	setScreencap(twoByOne + `RGBArgba'`)
	s := d.open("framebuffer:")
	var header [13]uint32
	must(t, binary.Read(s, binary.LittleEndian, &header))
	expect(t, header, [13]uint32{1, 32, 8, 2, 1, 0, 8, 16, 8, 8, 8, 24, 8})
	pixels, err := io.ReadAll(s)
	must(t, err)
	expect(t, string(pixels), "RGBArgba")

	setScreencap("echo the window service is not running >&2; exit 20")
	d.expectRefusal("framebuffer:", "cannot be captured")

	setScreencap(twoByOne + `'; exec sleep 1000`)
	s = d.open("framebuffer:")
	must(t, s.Close())
	s.awaitServed()
}
