//go:build linux

package local

import (
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

func open(t *testing.T, _, dir string) runtime.Runtime {
	r, err := Open(dir)
	if err != nil {
		testenv.Missing(t, "namespaces: "+err.Error())
	}
	return r
}

func TestContract(t *testing.T) { runtimetest.Run(t, open, "") }

func TestAnOrphanEnds(t *testing.T) { runtimetest.RunOrphans(t, open, "") }
