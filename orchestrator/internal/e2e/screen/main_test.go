//go:build linux

package screen

import (
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
