// Package labenv defines the environment variables that point programs at a lab.
package labenv

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// Lab holds the addresses and the token with which programs reach a lab.
type Lab struct {
	URL   string `json:"url"`
	Token string `json:"token"`
	// ADBServer is a value for ADB_SERVER_SOCKET.
	ADBServer     string `json:"adb_server"`
	ControllerPID int    `json:"controller_pid"`
	// Lease confines commands to a lease's devices.
	Lease string `json:"lease,omitempty"`
}

// Variable is an environment variable. An empty Value means that the variable must be unset.
type Variable struct{ Name, Value string }

// Variables returns the variables for the lab command, for adb, and for adb client libraries, most of which read only the port.
func (l Lab) Variables() []Variable {
	_, port, _ := net.SplitHostPort(strings.TrimPrefix(l.ADBServer, "tcp:"))
	return []Variable{
		{"LAB_URL", l.URL}, {"LAB_TOKEN", l.Token}, {"LAB_LEASE", l.Lease},
		{"ADB_SERVER_SOCKET", l.ADBServer}, {"ANDROID_ADB_SERVER_PORT", port},
	}
}

// Apply returns a copy of an environment with the variables set or unset.
func Apply(environment []string, variables []Variable) []string {
	environment = slices.Clone(environment)
	for _, v := range variables {
		environment = slices.DeleteFunc(environment, func(entry string) bool { return strings.HasPrefix(entry, v.Name+"=") })
		if v.Value != "" {
			environment = append(environment, v.Name+"="+v.Value)
		}
	}
	return environment
}

// WriteShell writes commands that set the variables in a POSIX shell. Each command ends in a
// semicolon, so that an unquoted `eval $(lab env)`, which joins the lines, works too.
func WriteShell(w io.Writer, variables []Variable) error {
	var script strings.Builder
	for _, v := range variables {
		if v.Value == "" {
			fmt.Fprintf(&script, "unset %s;\n", v.Name)
		} else {
			fmt.Fprintf(&script, "export %s=%s;\n", v.Name, textfmt.Quote(v.Value))
		}
	}
	_, err := io.WriteString(w, script.String())
	return err
}
