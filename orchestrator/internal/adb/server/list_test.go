package server

import (
	"fmt"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

func TestAListIsWholeOrRefused(t *testing.T) {
	list := func(count int, long bool) (lines int, err error) {
		views := make([]fleet.View, count)
		for i := range views {
			views[i] = fleet.View{
				Name: fmt.Sprint("dev-", i+1), ID: uint64(i + 1), ADB: fleet.ADBOnline,
				Product: link.Product{Name: "lab", Model: "Lab", Device: "lab"},
			}
		}
		text, err := formatDevices(views, long)
		return strings.Count(text, "\n"), err
	}
	for count, long := range map[int]bool{600: true, 1000: true, 4000: false} {
		if lines, err := list(count, long); lines != count {
			t.Errorf("%d devices gave %d lines, %v", count, lines, err)
		}
	}
	for count, long := range map[int]bool{1100: true, 4200: false} {
		if lines, err := list(count, long); lines != 0 || err == nil || !strings.Contains(err.Error(), "at most 65535") {
			t.Errorf("%d devices gave %d lines, %v", count, lines, err)
		}
	}
}
