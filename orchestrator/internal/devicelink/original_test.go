package devicelink

import (
	"errors"
	"io"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
)

func TestADeviceFetchesAnOriginalWholeOrLearnsWhyNot(t *testing.T) {
	session, err := link.Join(startServer(t).dial(), goodHello)
	check(t, err)
	defer session.Close()
	for name, want := range map[string]error{"whole": nil, "cut": io.ErrUnexpectedEOF, "other": link.ErrNoOriginal} {
		var content []byte
		original, err := session.OpenOriginal(t.Context(), name)
		if err == nil {
			content, err = io.ReadAll(original)
			check(t, original.Close())
		}
		if !errors.Is(err, want) || (err == nil && string(content) != "content") {
			t.Errorf("%s gave %q and %v, want %v", name, content, err, want)
		}
	}
}
