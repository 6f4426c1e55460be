//go:build linux

package logcat

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// eventTagsPath numbers the event log's tags, and gives the types of their values.
const eventTagsPath = "/system/etc/event-log-tags"

// The types of an event's values. The file at eventTagsPath numbers the same types from 1.
const (
	eventInt = iota
	eventLong
	eventString
	eventList
)

type eventTag struct {
	number uint32
	types  []byte
	names  []string
}

type eventTable map[string]eventTag

// loadEventTable reads lines such as "30010 am_proc_bound (User|1),(PID|1),(Process Name|3)".
func loadEventTable() eventTable {
	table := eventTable{}
	content, _ := os.ReadFile(eventTagsPath) // Without the file, every event gets tag number 0.
	for line := range strings.Lines(string(content)) {
		var name string
		var tag eventTag
		if _, err := fmt.Sscan(line, &tag.number, &name); err != nil {
			continue
		}
		for _, field := range strings.Split(line, "(")[1:] {
			if name, kind, _ := strings.Cut(field, "|"); kind != "" {
				tag.types, tag.names = append(tag.types, kind[0]-'1'), append(tag.names, name)
			}
		}
		table[name] = tag
	}
	return table
}

// encode returns an entry as Android's logger_entry_v4.
func (t eventTable) encode(e android.LogEntry) []byte {
	const headerSize = 28
	payload := append([]byte{byte(e.Priority)}, e.Tag+"\x00"+e.Message+"\x00"...)
	if e.Buffer == android.LogEvents {
		payload = t[e.Tag].payload(e.Message)
	}
	record := binary.LittleEndian.AppendUint16(nil, uint16(len(payload)))
	record = binary.LittleEndian.AppendUint16(record, headerSize)
	for _, field := range []int{e.PID, e.PID, int(e.Time().Unix()), e.Time().Nanosecond(), int(e.Buffer), e.UID} {
		record = binary.LittleEndian.AppendUint32(record, uint32(field))
	}
	return append(record, payload...)
}

// values splits an event's text, such as "[0,412,org.example]".
func (t eventTag) values(message string) []string {
	if len(t.types) < 2 {
		return []string{message}
	}
	return strings.SplitN(strings.TrimSuffix(strings.TrimPrefix(message, "["), "]"), ",", len(t.types))
}

// describe puts each value's name before it, as in "[User=0,PID=412,Process Name=org.example]".
func (t eventTag) describe(message string) string {
	values := t.values(message)
	for i := range min(len(values), len(t.names)) {
		values[i] = t.names[i] + "=" + values[i]
	}
	if len(t.types) < 2 {
		return values[0]
	}
	return "[" + strings.Join(values, ",") + "]"
}

func (t eventTag) payload(message string) []byte {
	b := binary.LittleEndian.AppendUint32(nil, t.number)
	if slices.Equal(t.types, []byte{eventList}) {
		// A list of any length, as in sysui_multi_action. Its values that are not numbers become strings.
		t.types = slices.Repeat([]byte{eventInt}, min(1+strings.Count(message, ","), math.MaxUint8))
	}
	values := t.values(message)
	if len(t.types) > 1 {
		b = append(b, eventList, byte(len(values)))
	}
	for i, value := range values {
		switch n, err := strconv.ParseInt(value, 10, 64); {
		case err != nil || i >= len(t.types) || t.types[i] == eventString:
			b = append(binary.LittleEndian.AppendUint32(append(b, eventString), uint32(len(value))), value...)
		case t.types[i] == eventLong:
			b = binary.LittleEndian.AppendUint64(append(b, eventLong), uint64(n))
		default:
			b = binary.LittleEndian.AppendUint32(append(b, eventInt), uint32(n))
		}
	}
	return b
}
