package link

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"time"
)

// A device stores a small copy of each APK that the controller installs. The copy's zip comment is
// OriginalComment and a name, under which the device can fetch the whole APK. No other stream starts at the device.
const (
	OriginalComment = "zygotelab original v1 "
	originalService = "original:"
)

// ErrNoOriginal means that the controller has no such APK for this device.
var ErrNoOriginal = errors.New("link: the controller has no such APK")

// OpenOriginal fetches an APK from the controller. The reader fails if the APK is cut off, or once ctx ends.
func (s *Session) OpenOriginal(ctx context.Context, name string) (io.ReadCloser, error) {
	stream, err := s.Open(ctx, originalService+name)
	if err != nil {
		return nil, err
	}
	r := &originalReader{stream: stream, stop: context.AfterFunc(ctx, func() { _ = stream.SetDeadline(time.Now()) })}
	r.left, err = ReadMessage[int64](stream)
	if err == nil && r.left < 0 {
		err = ErrNoOriginal
	}
	if err != nil {
		_ = r.Close()
		return nil, err
	}
	return r, nil
}

type originalReader struct {
	stream net.Conn
	stop   func() bool
	left   int64
}

func (r *originalReader) Read(p []byte) (int, error) {
	if r.left == 0 {
		return 0, io.EOF
	}
	n, err := r.stream.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	if errors.Is(err, io.EOF) && r.left > 0 {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (r *originalReader) Close() error {
	r.stop()
	return r.stream.Close()
}

// maxOriginals is how many APKs one device can fetch at once. Further requests wait.
const maxOriginals = 4

// ServeOriginals answers a device's calls of OpenOriginal until the link ends. open returns an APK and its size.
func (s *Session) ServeOriginals(open func(name string) (io.ReadCloser, int64, error)) {
	slots := make(chan struct{}, maxOriginals)
	s.Serve(func(_ context.Context, service string, stream net.Conn) {
		name, known := strings.CutPrefix(service, originalService)
		if !known {
			return
		}
		slots <- struct{}{}
		defer func() { <-slots }()
		content, size, err := open(name)
		if err != nil {
			_ = WriteMessage(stream, -1)
			return
		}
		defer content.Close()
		go func() {
			// The device sends nothing more, so this read returns when it gives up. A write would then wait for ever.
			_, _ = stream.Read(make([]byte, 1))
			_ = stream.SetWriteDeadline(time.Now())
		}()
		if WriteMessage(stream, size) == nil {
			_, _ = io.Copy(stream, content) // the device notices an APK that is cut off
		}
	})
}
