//go:build linux

package instrument

import (
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// The field numbers of Android's instrumentation_data.proto, each after its message's name.
const (
	sessionTestStatus = 1
	sessionEnd        = 2

	// TestStatus and SessionStatus share these two.
	statusResultCode = 3
	statusResults    = 4
	testLogcat       = 5
	endStatusCode    = 1
	endErrorText     = 2

	bundleEntry = 1
	entryKey    = 1
	entryString = 2
	entryInt    = 3
)

// The values of SessionStatusCode.
const (
	sessionFinished = 0
	sessionAborted  = 1
)

const sharedStorage = "/sdcard"

// protoReporter writes each report as a Session message. Protobuf merges messages that follow each other,
// so the whole output is one Session too.
type protoReporter struct {
	// output, file and log are nil when not wanted.
	output *shellcmd.Call
	file   *os.File
	log    *testLog
	// started is when the current test began.
	started int64
}

func newProtoReporter(c *shellcmd.Call, o options) (*protoReporter, error) {
	p := &protoReporter{}
	if o.protoToOutput {
		p.output = c
	}
	if !o.noLogcat {
		p.log = newTestLog(func(query ipc.LogQuery) (ipc.LogPage, error) { return shellcmd.Invoke(c, ipc.ReadLog, query) })
	}
	if !o.protoToFile {
		return p, nil
	}
	name := o.protoPath
	if name == "" {
		name = "instrument-logs/log-" + strings.Replace(time.Now().Format("20060102-030405.000"), ".", "-", 1) + ".instrumentation_data_proto"
	}
	path := filepath.Join(sharedStorage, name)
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		p.file, err = os.Create(path)
	}
	if err != nil {
		return nil, c.Fail(1, "Cannot write to %s: %v", path, err)
	}
	return p, nil
}

func (p *protoReporter) close() {
	if p.file != nil {
		_ = p.file.Close() // Each write was unbuffered, and has been checked.
	}
}

func (p *protoReporter) report(r report) error {
	results := message{}.signed(statusResultCode, int64(r.Code)).bytes(statusResults, encodeBundle(r.Results))
	if r.final {
		return p.write(sessionEnd, append(message{}.unsigned(endStatusCode, sessionFinished), results...))
	}
	if r.Code == ipc.TestStarted {
		p.started = r.UnixNano
	} else if p.log != nil && p.started != 0 {
		results = results.text(testLogcat, p.log.between(p.started, r.UnixNano))
	}
	return p.write(sessionTestStatus, results)
}

func (p *protoReporter) abort(text string) error {
	return p.write(sessionEnd, message{}.unsigned(endStatusCode, sessionAborted).text(endErrorText, text))
}

func (p *protoReporter) write(field uint64, content message) error {
	session := message{}.bytes(field, content)
	if p.file != nil {
		if _, err := p.file.Write(session); err != nil {
			return fmt.Errorf("cannot write the results: %w", err)
		}
	}
	if p.output == nil {
		return nil
	}
	p.output.Print(string(session))
	return p.output.Flush()
}

func encodeBundle(bundle android.Bundle) (entries message) {
	for _, key := range slices.Sorted(maps.Keys(bundle)) {
		entry := message{}.text(entryKey, key)
		// A Bundle here holds only text, but the runner sends these two as integers, and tools read them so.
		if n, err := strconv.ParseInt(bundle[key], 10, 32); err == nil && (key == "current" || key == "numtests") {
			entry = entry.signed(entryInt, n)
		} else {
			entry = entry.text(entryString, bundle[key])
		}
		entries = entries.bytes(bundleEntry, entry)
	}
	return entries
}

// message is protobuf's wire format. The protobuf module is too large for the device's programs.
type message []byte

const lengthDelimited = 2

func (m message) unsigned(field, n uint64) message {
	return binary.AppendUvarint(binary.AppendUvarint(m, field<<3), n)
}

// signed appends a sint32, whose zigzag encoding is that of Go's varints.
func (m message) signed(field uint64, n int64) message {
	return binary.AppendVarint(binary.AppendUvarint(m, field<<3), n)
}

func (m message) bytes(field uint64, content []byte) message {
	return append(binary.AppendUvarint(binary.AppendUvarint(m, field<<3|lengthDelimited), uint64(len(content))), content...)
}

func (m message) text(field uint64, text string) message {
	return m.bytes(field, []byte(strings.ToValidUTF8(text, "\ufffd")))
}
