package dex

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// sample is a file with one class, in forms that smali cannot write. Package junit tests smali's output.
type sample struct {
	version string
	// methodName is a string_data_item without its final zero, and value is an encoded_value.
	methodName, value string
	// copies is how many class definitions share the class's data.
	copies int
}

// "a😀 b": the emoji is two UTF-16 units of three bytes each.
var valid = sample{version: "040", methodName: "\x05a\xed\xa0\xbd\xed\xb8\x80 b", value: "\x1c\x03\x04\xff\x1e\x18\x00", copies: 1}

// appendTo adds a header and its data to a file. Offsets count from the file's start, as a container's do.
func (s sample) appendTo(file []byte) []byte {
	start := len(file)
	file = append(append(file, "dex\n"+s.version+"\x00"...), make([]byte, containerHeaderSize-8)...)
	add := func(data string) uint32 {
		file = append(file, data...)
		return uint32(len(file) - len(data))
	}
	words := func(values ...uint32) string {
		data, _ := binary.Append(nil, binary.LittleEndian, values)
		return string(data)
	}
	set := func(at int, values ...uint32) { copy(file[start+at:], words(values...)) }

	set(stringIDsAt, 3, add(words(add("\x05La/B;\x00"), add("\x01V\x00"), add(s.methodName+"\x00"))))
	set(typeIDsAt, 1, add(words(0)))
	set(protoIDsAt, 1, add(words(1, 0, 0)))
	set(methodIDsAt, 1, add(words(0, 2)))
	annotations := add(words(1, add("\x01\x00\x01\x01"+s.value)))
	class := words(0, uint32(Public), noIndex, 0, 0, add(words(annotations, 0, 0, 0)), add("\x00\x00\x00\x01\x00\x01\x00"), 0)
	set(classDefsAt, uint32(s.copies), add(strings.Repeat(class, s.copies)))
	set(fileSizeAt, uint32(len(file)-start))
	set(endianAt, littleEndian)
	set(headerSelfAt, uint32(start))
	set(checksumAt, adler32.Checksum(file[start+signatureAt:]))
	return file
}

func read(data []byte) ([]Class, error) {
	reader := Reader{KeepMethod: func(Method) bool { return true }, KeepValues: func(string) bool { return true }}
	return reader.Classes(data)
}

func TestEveryVersionIsRead(t *testing.T) {
	want := []Class{{
		Name: "a.B", Access: Public, Methods: []Method{{Name: "a😀 b", Access: Public, ReturnsVoid: true}},
		Annotations: []Annotation{{Type: "a.B", Values: map[string][]string{"V": {"-1", "a.B"}}}},
	}}
	for _, version := range []string{"035", "037", "038", "039", "040", "041"} {
		s, want := valid, want
		s.version = version
		file := s.appendTo(nil)
		if version == containerVersion {
			file, want = s.appendTo(file), slices.Repeat(want, 2)
		}
		got, err := read(file)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("version %s: %v\n%s", version, err, diff)
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	changed := func(change func(*sample)) []byte {
		s := valid
		change(&s)
		return s.appendTo(nil)
	}
	patched := func(at int, value uint32) []byte {
		file := valid.appendTo(nil)
		binary.LittleEndian.PutUint32(file[at:], value)
		binary.LittleEndian.PutUint32(file[checksumAt:], adler32.Checksum(file[signatureAt:]))
		return file
	}
	for want, file := range map[string][]byte{
		"does not start as a DEX":   []byte("PK\x03\x04 and so on"),
		"cut off inside its header": valid.appendTo(nil)[:50],
		"cut off after 130 of":      valid.appendTo(nil)[:130],
		"checksum":                  bytes.Replace(valid.appendTo(nil), []byte("La/B;"), []byte("La/C;"), 1),
		"not little-endian":         patched(endianAt, 0x78563412),
		"misstates":                 patched(fileSizeAt, 0),
		"strings runs past its end": patched(stringIDsAt, 1<<30),
		"string 2, but has only 2":  patched(stringIDsAt, 2),
		`version is "042"`:          changed(func(s *sample) { s.version = "042" }),
		"not valid MUTF-8":          changed(func(s *sample) { s.methodName = "\x02\xf0\x9f\x98\x80" }),
		"longer than it says":       changed(func(s *sample) { s.methodName = "\x01ab" }),
		"longer than 5 bytes":       changed(func(s *sample) { s.methodName = "\xff\xff\xff\xff\xff" }),
		"longer than 65535":         changed(func(s *sample) { s.methodName = "\xff\xff\xff\x7f" }),
		"nested more than 16":       changed(func(s *sample) { s.value = strings.Repeat("\x1c\x01", 1000) }),
		"shared far more":           changed(func(s *sample) { s.methodName, s.copies = "\xff\x7f"+strings.Repeat("x", 1<<14-1), 1000 }),
		"take more than 64 MiB":     changed(func(s *sample) { s.value = "\x1c\xff\xff\x7f" + strings.Repeat("\x04\x00", 1<<21) }),
		"which is past its end":     patched(containerHeaderSize+len("\x05La/B;\x00\x01V\x00"+valid.methodName+"\x00"), 1<<31),
		"as a DEX file does":        append(changed(func(s *sample) { s.version = containerVersion }), "trailing bytes"...),
	} {
		if _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
