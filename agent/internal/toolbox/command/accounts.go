//go:build linux

package command

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Accounts maps between the ids and the names of the device's users, or of its groups.
type Accounts struct{ names func() map[int]string }

// The device's accounts.
var (
	Users  = Accounts{sync.OnceValue(func() map[int]string { return readAccounts("/etc/passwd") })}
	Groups = Accounts{sync.OnceValue(func() map[int]string { return readAccounts("/etc/group") })}
)

const appPrefix = "u0_a"

func readAccounts(path string) map[int]string {
	names := map[int]string{}
	table, _ := os.ReadFile(path) // Without the file, ids are shown as numbers.
	for line := range strings.Lines(string(table)) {
		if fields := strings.Split(line, ":"); len(fields) > 2 {
			if id, err := strconv.Atoi(fields[2]); err == nil {
				names[id] = fields[0]
			}
		}
	}
	return names
}

// Name returns an id's name, or else its number.
func (a Accounts) Name(id int) string {
	if id >= android.FirstAppUID && id <= android.LastAppUID {
		return appPrefix + strconv.Itoa(id-android.FirstAppUID)
	}
	if name, ok := a.names()[id]; ok {
		return name
	}
	return strconv.Itoa(id)
}

// ID returns the id for an account's name, an app's name such as u0_a12, or a number.
func (a Accounts) ID(name string) (int, error) {
	for id, known := range a.names() {
		if known == name {
			return id, nil
		}
	}
	number, isApp := strings.CutPrefix(name, appPrefix)
	id, err := strconv.ParseUint(number, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("unknown user or group '%s'", name)
	}
	if isApp {
		id += android.FirstAppUID
	}
	return int(id), nil
}
