package logfile

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestALogIsRotatedAsItIsWritten(t *testing.T) {
	opened := 0
	log, err := Open(filepath.Join(t.TempDir(), "log"), 10, func(*os.File) { opened++ })
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	for i := range 7 {
		if _, err := fmt.Fprintf(log, "no%d\n", i); err != nil {
			t.Fatal(err)
		}
	}
	text, err := log.ReadAll()
	if string(text) != "no4\nno5\nno6\n" || opened != 4 || err != nil {
		t.Errorf("after %d files the log holds %q, %v", opened, text, err)
	}
}
