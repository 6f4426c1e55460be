//go:build linux

// Package logd keeps the device's log in ring buffers. A slow reader misses entries, and never blocks a writer.
package logd

import (
	"os"
	"sync"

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

// Close stops receiving records.
func (l *Log) Close() {
	_ = l.socket.Close()
	_ = l.self.Close()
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
