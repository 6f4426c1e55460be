//go:build linux

package adbd

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
)

// sendFramebuffer serves "framebuffer:". As on Android, it runs screencap and rewrites the header, so the daemon holds no picture.
func (d *Daemon) sendFramebuffer(ctx context.Context, s *stream) error {
	command, u := adbwire.Command{Line: "screencap 2>/dev/null"}, d.user()
	files, err := openStdio(command, u)
	if err != nil {
		return err
	}
	defer files.close()
	screencap, err := d.startShell(command, u, files)
	files.closeChildFDs()
	if err != nil {
		return err
	}
	defer screencap.reap()
	defer screencap.kill()
	// Closing the pipe ends a read that waits for a hung window service.
	defer context.AfterFunc(ctx, func() { _ = files.stdout.Close() })()
	// Old clients send one byte to ask for the pixels, which follow in any case.
	go s.cancelOnClose()

	var raw [16]byte
	if _, err := io.ReadFull(files.stdout, raw[:]); err != nil {
		return errors.New("the screen cannot be captured: run screencap in a shell to see why")
	}
	s.send(adbwire.Okay + string(framebufferHeader(raw)))
	_ = adbwire.Copy(s, files.stdout) // The client notices a picture that is cut off.
	return nil
}

// framebufferHeader converts screencap's header to version 1 of the service's. Phones
// send version 2, which adds only the colour space, and which older ddmlibs such as Debian's refuse.
func framebufferHeader(raw [16]byte) (header []byte) {
	const version, bitsPerPixel = 1, 32
	width, height := binary.LittleEndian.Uint32(raw[0:]), binary.LittleEndian.Uint32(raw[4:])
	for _, value := range []uint32{
		version, bitsPerPixel, width * height * bitsPerPixel / 8, width, height,
		0, 8, 16, 8, 8, 8, 24, 8, // The offsets and lengths of red, blue, green and alpha, in that order.
	} {
		header = binary.LittleEndian.AppendUint32(header, value)
	}
	return header
}
