package alog

import (
	"encoding/binary"

	"github.com/zygotelab/zygotelab/agent/android"
)

// MaxDatagram is the size limit of a batch of records, in bytes.
const MaxDatagram = 16 << 10

// A record holds the log buffer's id, the priority, the lengths of tag and message, and the time, followed
// by the tag and the message. It has no pid or uid: init gets those from the kernel.
const (
	recordHeader = 13
	maxTag       = 255
	// maxPayload is Android's limit on tag and message together.
	maxPayload = 4068
	maxRecord  = recordHeader + maxPayload
)

// AppendRecord appends an entry, cutting a message that is too long.
func AppendRecord(b []byte, e android.LogEntry) []byte {
	tag := e.Tag[:min(len(e.Tag), maxTag)]
	message := e.Message[:min(len(e.Message), maxPayload-len(tag))]
	b = append(b, byte(e.Buffer), byte(e.Priority), byte(len(tag)))
	b = binary.LittleEndian.AppendUint16(b, uint16(len(message)))
	b = binary.LittleEndian.AppendUint64(b, uint64(e.UnixNano))
	return append(append(b, tag...), message...)
}

// CutRecord splits b after its first record, and reports whether that is well formed.
func CutRecord(b []byte) (record, rest []byte, ok bool) {
	if len(b) < recordHeader {
		return nil, nil, false
	}
	size := recordHeader + int(b[2]) + int(binary.LittleEndian.Uint16(b[3:]))
	if size > min(len(b), maxRecord) || RecordBuffer(b) > android.LogCrash {
		return nil, nil, false
	}
	return b[:size], b[size:], true
}

// RecordBuffer returns the buffer that a record is for.
func RecordBuffer(record []byte) android.LogBuffer { return android.LogBuffer(record[0]) }

// ParseRecord decodes a record from CutRecord.
func ParseRecord(record []byte) android.LogEntry {
	tagEnd := recordHeader + int(record[2])
	return android.LogEntry{
		Buffer:   RecordBuffer(record),
		Priority: android.LogPriority(record[1]),
		UnixNano: int64(binary.LittleEndian.Uint64(record[5:])),
		Tag:      string(record[recordHeader:tagEnd]),
		Message:  string(record[tagEnd:]),
	}
}
