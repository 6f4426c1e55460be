package binres

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"
)

// pack lays out fixed-size values as the formats do.
func pack(values ...any) []byte {
	var out []byte
	for _, value := range values {
		var err error
		out, err = binary.Append(out, binary.LittleEndian, value)
		if err != nil {
			panic(err)
		}
	}
	return out
}

func makeChunk(kind uint16, header []byte, body ...[]byte) []byte {
	joined := bytes.Join(body, nil)
	return pack(kind, uint16(8+len(header)), uint32(8+len(header)+len(joined)), header, joined)
}

func makePool(flags uint32, offsets []uint32, data []byte) []byte {
	count := uint32(len(offsets))
	return makeChunk(chunkStrings, pack([]uint32{count, 0, flags, 28 + 4*count, 0}), pack(offsets), data)
}

// makeType makes type 1 in the configuration for a language, which may be empty.
func makeType(flags uint8, count uint32, language string, offsets []byte, entries ...[]byte) []byte {
	qualifiers := make([]byte, 28)
	copy(qualifiers[8:], language)
	start := uint32(20 + len(qualifiers) + len(offsets))
	return makeChunk(chunkType, pack(uint8(1), flags, uint16(0), count, start, qualifiers), offsets, bytes.Join(entries, nil))
}

func full(kind ValueType, data uint32) []byte {
	return pack([]uint16{8, 0, 0, 0, 8, uint16(kind) << 8}, data)
}

func compact(kind ValueType, data uint32) []byte {
	return pack([]uint16{0, uint16(kind)<<8 | entryCompact}, data)
}

func TestEntryEncodings(t *testing.T) {
	const base = 0x7f010000
	number := func(n uint32) Value { return Value{Type: TypeFirstInt, Data: n} }
	ref := func(index uint32) Value { return Value{Type: TypeReference, Data: base + index} }
	for name, c := range map[string]struct {
		types [][]byte
		// want holds what entries 0, 1 and 2 resolve to.
		want [3]Value
	}{
		"plain, with a chain": {
			[][]byte{makeType(0, 3, "", pack([]uint32{0, 0xffffffff, 16}), full(TypeReference, base+2), full(TypeString, 0))},
			[3]Value{{TypeString, 0, "hi"}, ref(1), {TypeString, 0, "hi"}},
		},
		"sparse": {
			[][]byte{makeType(typeSparse, 2, "", pack([]uint16{1, 0, 9, 4}), full(TypeFirstInt, 5), full(TypeFirstInt, 6))},
			[3]Value{ref(0), number(5), ref(2)},
		},
		"compact, with short offsets": {
			[][]byte{makeType(typeOffset16, 2, "", pack([]uint16{0xffff, 2}), compact(TypeFirstInt, 5), compact(TypeString, 0))},
			[3]Value{ref(0), {TypeString, 0, "hi"}, ref(2)},
		},
		"default first, then any other; a cycle ends": {
			[][]byte{
				makeType(0, 2, "de", pack([]uint32{0, 0}), compact(TypeFirstInt, 1)),
				makeType(typeSparse, 2, "", pack([]uint16{0, 0, 2, 2}), compact(TypeFirstInt, 2), compact(TypeReference, base+2)),
			},
			[3]Value{number(2), number(1), ref(2)},
		},
	} {
		data := makeChunk(chunkTable, pack(uint32(1)),
			makePool(0x100, []uint32{0}, []byte("\x02\x02hi\x00")), makeChunk(chunkPackage, pack(uint32(0x7f)), c.types...))
		table, err := ReadTable(data, 28)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for i, want := range c.want {
			if got, err := table.Resolve(ref(uint32(i))); got != want || err != nil {
				t.Errorf("%s: entry %d is %+v (%v), want %+v", name, i, got, err, want)
			}
		}
	}
}

func TestPool(t *testing.T) {
	long := strings.Repeat("é", 200)
	for want, data := range map[string][]byte{
		long: makePool(0x100, []uint32{0}, []byte("\x80\xc8\x81\x90"+long+"\x00")),
		"🛒":  makePool(0x100, []uint32{0}, []byte("\x02\x06\xed\xa0\xbd\xed\xbb\x92\x00")),
		"é🛒": makePool(0, []uint32{0}, pack([]uint16{3, 'é', 0xd83d, 0xded2, 0})),
	} {
		p, err := readPool(chunk{data})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := p.get(0); got != want {
			t.Errorf("got %q (%v), want %q", got, err, want)
		}
	}
}

func TestOverlappingStringsCannotMultiplyMemory(t *testing.T) {
	p, err := readPool(chunk{makePool(0x100, []uint32{0, 1}, bytes.Repeat([]byte{120}, 128))})
	if err != nil {
		t.Fatal(err)
	}
	_, first := p.get(0)
	if _, second := p.get(1); first != nil || second == nil {
		t.Errorf("got %v, then %v", first, second)
	}
}
