//go:build linux

package elevate

import (
	"errors"
	"os"
	"strings"
)

// While su or run-as is root, the caller's variables have callerPrefix before their names. So none
// of them, such as GODEBUG, reaches the Go runtime or the command's own code until the user has changed.
const (
	callerPrefix = "CALLER_"
	// wrappedMark is set in an environment that wrapEnvironment made.
	wrappedMark = "ELEVATED"
)

func wrapEnvironment(env []string) []string {
	wrapped := []string{wrappedMark + "=1", "GOMAXPROCS=1"}
	for _, entry := range env {
		wrapped = append(wrapped, callerPrefix+entry)
	}
	return wrapped
}

// RestoreEnvironment gives a command that init started its caller's variables. It does nothing in any other process.
func RestoreEnvironment() (err error) {
	if os.Getenv(wrappedMark) == "" {
		return nil
	}
	wrapped := os.Environ()
	os.Clearenv()
	for _, entry := range wrapped {
		entry, isCallers := strings.CutPrefix(entry, callerPrefix)
		name, value, _ := strings.Cut(entry, "=")
		if isCallers && name != "" && name != wrappedMark {
			err = errors.Join(err, os.Setenv(name, value))
		}
	}
	return err
}
