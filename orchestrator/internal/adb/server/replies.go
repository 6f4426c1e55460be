package server

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// statusEcho is how libraries learn a status over the legacy shell, as in "COMMAND; echo X4EXIT:$?".
var statusEcho = regexp.MustCompile(`(?s)^(.*?)\s*;\s*echo ([\w:]*)\$\?$`)

// scriptedReply returns the service that plays a fleet's reply to a command, if it has one.
// The device plays it, so that faults act on it as on any answer.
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
	var frames bytes.Buffer // which takes every write
	for kind, data := range [][]byte{adbwire.Stdout: stdout, adbwire.Stderr: stderr, adbwire.Exit: {byte(reply.Status)}} {
		if len(data) > 0 {
			_ = adbwire.WriteFrame(&frames, adbwire.Frame(kind), data)
		}
	}
	return frames.Bytes()
}
