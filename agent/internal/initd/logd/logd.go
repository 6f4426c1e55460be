//go:build linux

// Package logd keeps the device's log in rings, which no reader can hold up.
package logd

import (
	"os"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// Log is the buffers, and the socket that fills them.
type Log struct {
	socket *unixsock.Conn
	// self is connected to socket. A datagram of one byte from it is a marker: when
	// that comes out, so has everything that was sent before it.
	self     *unixsock.Conn
	markerMu sync.Mutex
	marked   chan struct{}

	mu      sync.Mutex
	rings   [android.LogCrash + 1]ring
	lastSeq uint64
	// grown, if not nil, is closed at the next record.
	grown chan struct{}
}

// Listen starts taking batches of records, from anyone, at path.
func Listen(path string) (*Log, error) {
	socket, err := listenToAll(path)
	if err != nil {
		return nil, err
	}
	self, err := unixsock.DialDatagram(path)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}
	l := &Log{socket: socket, self: self, marked: make(chan struct{})}
	go l.receive()
	return l, nil
}

// Close stops taking records.
func (l *Log) Close() {
	_ = l.socket.Close()
	_ = l.self.Close()
}

func listenToAll(path string) (*unixsock.Conn, error) {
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
	defer close(l.marked)
	datagram, pid := make([]byte, alog.MaxDatagram), os.Getpid()
	for {
		n, writer, err := l.socket.ReadCred(datagram)
		if err != nil {
			return
		}
		if n == 1 && writer.PID == pid {
			l.marked <- struct{}{}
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
		if l.grown != nil {
			close(l.grown)
			l.grown = nil
		}
	}
}

// catchUp returns once every batch that was sent before the call is stored.
func (l *Log) catchUp() {
	l.markerMu.Lock()
	defer l.markerMu.Unlock()
	if _, err := l.self.Write([]byte{0}); err == nil {
		<-l.marked
	}
}
