//go:build linux

package logcat

import (
	"bytes"
	"testing"
)

func TestAListEventKeepsEachValuesType(t *testing.T) {
	got := eventTag{number: 1, types: []byte{eventList}}.payload("[757,a]")
	want := []byte{1, 0, 0, 0, eventList, 2, eventInt, 0xf5, 2, 0, 0, eventString, 1, 0, 0, 0, 'a'}
	if !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}
