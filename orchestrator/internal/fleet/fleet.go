package fleet

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/record"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// fleet is a fleet's record, and the values derived from it. It never changes: Apply makes a new one.
type fleet struct {
	record.Fleet
	backend    *backend
	properties map[string]string
	platform   android.Platform
	replies    []Reply
	// revision is a digest of the settings that only a new instance can take on.
	revision string
}

func newFleet(stored record.Fleet, b *backend, link runtime.Link) *fleet {
	f := &fleet{Fleet: stored, backend: b, properties: spec.Properties(stored.Spec), replies: spec.Replies(stored.Spec)}
	f.platform, _ = android.PlatformFrom(f.properties) // checked when the fleet was applied
	// fmt prints maps in the order of their keys.
	settings := fmt.Sprintf("%q %q %v %q %q %q", f.Image, f.properties, f.Spec.Limits.CPUs, link.SocketDir, link.Address, link.Pin)
	if f.Spec.StorageBytes != 0 {
		settings += fmt.Sprintf(" storage %d", f.Spec.StorageBytes)
	}
	if b.traits.UsesPlacement {
		settings += fmt.Sprintf(" %v %q", f.Spec.Reservations, f.Spec.Constraints)
	}
	f.revision = fmt.Sprintf("%.4x", sha256.Sum256([]byte(settings)))
	return f
}

func (f *fleet) bootDeadline() time.Duration {
	return cmp.Or(f.Spec.BootDeadline.Duration(), api.DefaultBootDeadline)
}

// randomID returns that many random bytes, in hexadecimal.
func randomID(bytes int) string {
	id := make([]byte, bytes)
	_, _ = rand.Read(id) // it cannot fail
	return hex.EncodeToString(id)
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
