//go:build linux

// Package logd keeps the device's log in ring buffers. A slow reader misses entries, and never blocks a writer.
package logd

import (
	"bytes"
	"os"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// Log holds the log buffers, and the socket on which processes send records for them.
type Log struct {
	socket *unixsock.Conn
	// self is a client of socket, on which awaitPendingWrites sends a marker: a datagram of
	// one byte. When the marker has been received, so has everything that was sent before it.
	self       *unixsock.Conn
	markerMu   sync.Mutex
	markerSeen chan struct{}

	mu      sync.Mutex
	rings   [android.LogCrash + 1]ring
	lastSeq uint64
	// recordAdded, if not nil, is closed when the next record is stored.
	recordAdded chan struct{}
}

// Listen starts to receive batches of records on a socket at path, to which every user may write.
func Listen(path string) (*Log, error) {
	socket, err := listenWorldWritable(path)
	if err != nil {
		return nil, err
	}
	self, err := unixsock.DialDatagram(path)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}
	l := &Log{socket: socket, self: self, markerSeen: make(chan struct{})}
	go l.receive()
	return l, nil
}

func listenWorldWritable(path string) (*unixsock.Conn, error) {
	socket, err := unixsock.ListenDatagram(path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o222); err != nil {
		_ = socket.Close()
		return nil, err
	}
	return socket, nil
}

func (l *Log) receive() {
	defer close(l.markerSeen)
	datagram, pid := make([]byte, alog.MaxDatagram), os.Getpid()
	for {
		n, writer, err := l.socket.ReadCred(datagram)
		if err != nil {
			return
		}
		if n == 1 && writer.PID == pid {
			l.markerSeen <- struct{}{}
		}
		l.add(writer, datagram[:n])
	}
}

// add stores a batch's records, up to the first that is malformed.
func (l *Log) add(writer unixsock.Cred, batch []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for record, rest, ok := alog.CutRecord(batch); ok; record, rest, ok = alog.CutRecord(rest) {
		l.lastSeq++
		l.rings[alog.RecordBuffer(record)].add(l.lastSeq, writer, record)
		if l.recordAdded != nil {
			close(l.recordAdded)
			l.recordAdded = nil
		}
	}
}

// awaitPendingWrites returns once every batch that was sent before the call is stored.
func (l *Log) awaitPendingWrites() {
	l.markerMu.Lock()
	defer l.markerMu.Unlock()
	if _, err := l.self.Write([]byte{0}); err == nil {
		<-l.markerSeen
	}
}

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
