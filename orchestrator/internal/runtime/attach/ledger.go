package attach

import (
	"fmt"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/internal/phone"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// ledgerTable is keyed by owner.key, and is part of the stored format. A device that the lab has not changed has no record.
const ledgerTable store.Table[ledger] = "attached"

// ledger is what the lab has done to one device and has yet to undo. It outlives the device's fleet.
type ledger struct {
	Owner   owner          `json:"owner"`
	Changes []phone.Change `json:"changes,omitempty"`
	// Apps has the lab's installs, by package.
	Apps map[string]installation `json:"apps,omitempty"`
}

// owner names the device of a ledger.
type owner struct {
	Server string `json:"server"`
	Serial string `json:"serial"`
	// Hardware tells apart the devices that take turns at one serial, such as emulator-5554.
	Hardware string `json:"hardware"`
}

func (o owner) key() string { return fmt.Sprintf("%q %q %q", o.Server, o.Serial, o.Hardware) }

// installation is an app as the lab left it.
type installation struct {
	// Stamp changes with each install. An app with another stamp has been replaced by somebody else, and is no longer the lab's.
	Stamp  string `json:"stamp"`
	Digest string `json:"digest,omitempty"`
	// Kept is set if the lab replaced an app that it had not installed.
	Kept bool `json:"kept,omitempty"`
}

// ledgers is a lab's ledger table.
type ledgers struct {
	store *store.Store
	// mu is held from reading a record until its change is stored.
	mu sync.Mutex
}

// journal is one device's ledger. It implements [phone.Journal].
type journal struct {
	ledgers *ledgers
	owner   owner
}

func (j journal) read() (ledger, error) {
	stored, _, err := ledgerTable.Get(j.ledgers.store, j.owner.key())
	if stored.Apps == nil {
		stored.Apps = map[string]installation{}
	}
	stored.Owner = j.owner
	return stored, err
}

func (j journal) update(change func(*ledger)) error {
	j.ledgers.mu.Lock()
	defer j.ledgers.mu.Unlock()
	stored, err := j.read()
	if err != nil {
		return err
	}
	change(&stored)
	if len(stored.Changes)+len(stored.Apps) == 0 {
		return j.ledgers.store.Commit(ledgerTable.Delete(j.owner.key()))
	}
	return j.ledgers.store.Commit(ledgerTable.Put(j.owner.key(), stored))
}

func (j journal) Load() ([]phone.Change, error) {
	stored, err := j.read()
	return stored.Changes, err
}

func (j journal) Save(changes []phone.Change) error {
	return j.update(func(l *ledger) { l.Changes = changes })
}
