//go:build linux

package agentd

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link"
)

// openOriginal returns the whole APK if file is the small copy of one that the controller installed, and otherwise nil.
func (a *agent) openOriginal(ctx context.Context, path string, file *os.File) (io.ReadCloser, error) {
	session := a.session.Load()
	if session == nil || !strings.HasSuffix(path, ".apk") {
		return nil, nil
	}
	name := originalName(file)
	if name == "" {
		return nil, nil
	}
	original, err := session.OpenOriginal(ctx, name)
	if errors.Is(err, link.ErrNoOriginal) {
		return nil, nil
	}
	return original, err
}

// originalName returns the name in the zip comment that ends a small copy, or "".
func originalName(file *os.File) string {
	const longestComment = 160
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	tail := make([]byte, min(info.Size(), longestComment))
	if _, err := file.ReadAt(tail, info.Size()-int64(len(tail))); err != nil {
		return ""
	}
	_, name, _ := bytes.Cut(tail, []byte(link.OriginalComment))
	return string(name)
}
