package server

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// statusEcho matches "COMMAND; echo X4EXIT:$?", by which adb libraries learn an exit status over the legacy shell protocol.
var statusEcho = regexp.MustCompile(`(?s)^(.*?)\s*;\s*echo ([\w:]*)\$\?$`)

// scriptedReply looks for a scripted reply to a shell service, and returns the name of a service that plays the reply.
// The device plays the reply, so that faults affect it as they affect real output.
func scriptedReply(replies []fleet.Reply, service string) (string, bool) {
	command, ok := adbwire.ParseCommand(service)
	if !ok || command.Line == "" || len(replies) == 0 {
		return "", false
	}
	line, echo := command.Line, statusEcho.FindStringSubmatch(command.Line)
	if echo != nil {
		line = echo[1]
	}
	for _, r := range replies {
		reply := r.ADBReply
		if matches := r.Pattern.MatchString(line); matches && echo != nil {
			if !command.Framed {
				reply.Stdout, reply.Stderr = reply.Stdout+reply.Stderr, ""
			}
			reply.Stdout, reply.Status = reply.Stdout+echo[2]+strconv.Itoa(reply.Status)+"\n", 0
		} else if !matches && (echo == nil || !r.Pattern.MatchString(command.Line)) {
			continue
		}
		return adbwire.PlayService(reply.Delay.Duration(), encodeReply(reply, command)), true
	}
	return "", false
}

// encodeReply returns the bytes that the device's shell would have sent for the reply.
func encodeReply(reply api.ADBReply, command adbwire.Command) []byte {
	stdout, stderr := []byte(reply.Stdout), []byte(reply.Stderr)
	if command.PTY || !command.Framed {
		stdout, stderr = append(stdout, stderr...), nil
	}
	if command.PTY {
		stdout = bytes.ReplaceAll(stdout, []byte("\n"), []byte("\r\n"))
	}
	if !command.Framed {
		return stdout
	}
	var frames bytes.Buffer // writes to a Buffer cannot fail
	for kind, data := range [][]byte{adbwire.Stdout: stdout, adbwire.Stderr: stderr, adbwire.Exit: {byte(reply.Status)}} {
		if len(data) > 0 {
			_ = adbwire.WriteFrame(&frames, adbwire.Frame(kind), data)
		}
	}
	return frames.Bytes()
}
