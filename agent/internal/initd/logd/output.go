//go:build linux

package logd

import (
	"bytes"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

const (
	maxLine = 2 << 10
	// maxUnfinished limits how many processes may have an incomplete line buffered. Beyond that, all such lines are logged.
	maxUnfinished = 64
)

// ListenForOutput receives apps' standard output and error on a socket at path, and logs each line as an entry.
func (l *Log) ListenForOutput(path string) error {
	socket, err := listenWorldWritable(path)
	if err != nil {
		return err
	}
	go func() {
		datagram, unfinished := make([]byte, alog.MaxDatagram), map[unixsock.Cred][]byte{}
		for {
			n, writer, err := socket.ReadCred(datagram)
			if err != nil {
				return
			}
			l.addOutput(unfinished, writer, datagram[:n])
		}
	}()
	return nil
}

func (l *Log) addOutput(unfinished map[unixsock.Cred][]byte, writer unixsock.Cred, text []byte) {
	for piece := range bytes.Lines(text) {
		piece, ended := bytes.CutSuffix(piece, []byte{'\n'})
		line := append(unfinished[writer], piece...)
		unfinished[writer] = line
		if ended || len(line) >= maxLine {
			delete(unfinished, writer)
			l.addLine(writer, line)
		}
	}
	if len(unfinished) > maxUnfinished {
		for writer, line := range unfinished {
			l.addLine(writer, line)
		}
		clear(unfinished)
	}
}

func (l *Log) addLine(writer unixsock.Cred, line []byte) {
	l.add(writer, alog.AppendRecord(nil, android.LogEntry{
		Buffer: android.LogMain, Priority: android.LogWarn, UnixNano: time.Now().UnixNano(), Tag: "System.err", Message: string(line),
	}))
}
