//go:build linux

package screen

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/screen/flatpng"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/screen/render"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const screencapUsage = "[-hp] [-d display-id] [-w max-width] [FILENAME]"

const screencapHelp = "usage: screencap " + screencapUsage + `
   -h: show this help.
   -p: write a PNG, as a FILENAME that ends in .png also does. The default is a header and raw RGBA pixels.
   -d: the display to capture. The only one is 0.
   -w: scale a wider screen down to this many pixels. Android lacks this option.
With no FILENAME, the picture goes to the standard output.`

func screencap(c *remote.Client) error {
	path, maxWidth := strings.Join(c.Args, ""), c.Number("w", 0)
	switch {
	case c.Has("h"):
		return c.Fail(1, "%s", screencapHelp)
	case c.Has("j"):
		return c.UsageError("JPEG is not supported: use -p for a PNG")
	case c.Value("d", "0") != "0":
		return c.Fail(1, "Unable to get handle for display %s: the only display is 0", c.Value("d", ""))
	case c.Has("w") && maxWidth < 1:
		return c.UsageError("the width must be at least 1")
	}
	scene, err := getScene(c)
	if err != nil {
		return err
	}
	picture := render.New(render.Screen{
		Display: scene.Display, Awake: scene.Awake, Views: scene.Views, Icon: (&iconReader{client: c}).read,
		Status: render.Status{
			Clock: time.Now().Format("15:04"), Battery: scene.Battery.Level, Charging: scene.Battery.Charging, IsLow: scene.Battery.Low,
		},
	}, int(maxWidth))
	encode := writeRaw
	if c.Has("p") || strings.HasSuffix(path, ".png") {
		encode = writePNG
	}
	if len(c.Args) == 0 {
		return buffered(c.Std.Out, picture, encode)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o664)
	if err != nil {
		return c.Fail(1, "Error opening file: %s (%s)", path, command.Reason(err))
	}
	return cmp.Or(buffered(file, picture, encode), file.Close())
}

func buffered(out io.Writer, picture *render.Picture, encode func(io.Writer, *render.Picture) error) error {
	const pipeSize = 64 << 10
	buffer := bufio.NewWriterSize(out, pipeSize)
	return cmp.Or(encode(buffer, picture), buffer.Flush())
}

func writePNG(out io.Writer, picture *render.Picture) error {
	w := flatpng.NewWriter(out, picture.Width, picture.Height)
	for row := range picture.Rows() {
		if err := w.WriteRow(row); err != nil {
			return err
		}
	}
	return w.Close()
}

// writeRaw writes the format of Android 9 and later: the width, height, pixel format and colour space, and then the rows.
func writeRaw(out io.Writer, picture *render.Picture) error {
	const rgba8888, sRGB = 1, 1
	if err := binary.Write(out, binary.LittleEndian, []uint32{uint32(picture.Width), uint32(picture.Height), rgba8888, sRGB}); err != nil {
		return err
	}
	for row := range picture.Rows() {
		if _, err := out.Write(row); err != nil {
			return err
		}
	}
	return nil
}
