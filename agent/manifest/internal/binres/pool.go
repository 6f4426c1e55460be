package binres

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// pool is a string pool. Strings are decoded on demand, because a resource table's
// pool holds every translation, and a manifest needs only a few strings.
type pool struct {
	offsets, data view
	count         uint64
	utf8          bool
	decoded       map[uint64]string
	// budget is how many more bytes may be decoded. It starts at the pool's size, so only overlapping strings can exceed it.
	budget int
}

func readPool(c chunk) (*pool, error) {
	const utf8Flag = 0x100
	p := &pool{
		offsets: c.body(), data: c.from(c.u32(20)), count: c.u32(8), utf8: c.u32(16)&utf8Flag != 0,
		decoded: map[uint64]string{}, budget: len(c.view),
	}
	if !p.offsets.holds(p.count, 4) {
		return nil, fmt.Errorf("a pool of %d bytes claims %d strings", len(c.view), p.count)
	}
	return p, nil
}

func (p *pool) get(index uint64) (string, error) {
	if p == nil || index >= p.count {
		return "", fmt.Errorf("string %d is not in the pool", index)
	}
	offset := p.offsets.u32(index * 4)
	if text, ok := p.decoded[offset]; ok {
		return text, nil
	}
	raw, ok := p.encoded(p.data.from(offset))
	if !ok {
		return "", fmt.Errorf("string %d runs past the pool's end", index)
	}
	p.budget -= len(raw)
	if p.budget < 0 {
		return "", errors.New("the pool's strings overlap")
	}
	decode := decodeUTF16
	if p.utf8 {
		decode = decodeUTF8
	}
	p.decoded[offset] = decode(raw)
	return p.decoded[offset], nil
}

// encoded returns the bytes of the string at the start of v.
func (p *pool) encoded(v view) (view, bool) {
	var size uint64
	if p.utf8 {
		for range 2 { // The length in characters, then in bytes.
			size, v = uint64(v.u8(0)), v.from(1)
			if size&0x80 != 0 {
				size, v = size&0x7f<<8|uint64(v.u8(0)), v.from(1)
			}
		}
	} else {
		size, v = v.u16(0), v.from(2)
		if size&0x8000 != 0 {
			size, v = size&0x7fff<<16|v.u16(0), v.from(2)
		}
		size *= 2
	}
	if !v.holds(1, size+1) { // A terminator follows.
		return nil, false
	}
	return v[:size], true
}

func decodeUTF16(raw view) string {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = uint16(raw.u16(uint64(i) * 2))
	}
	return string(utf16.Decode(units))
}

// decodeUTF8 also reads the surrogate pairs that aapt2 writes for characters
// outside the basic plane.
func decodeUTF8(raw view) string {
	surrogate := func(v view) rune { return 0xd000 | rune(v[1]&0x3f)<<6 | rune(v[2]&0x3f) }
	var text strings.Builder
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size == 1 && len(raw) >= 6 && raw[0] == 0xed && raw[3] == 0xed {
			r, size = utf16.DecodeRune(surrogate(raw), surrogate(raw[3:])), 6
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String()
}

// value builds a Value, and looks up its text in p if it is a string.
func (p *pool) value(kind ValueType, data uint64) (value Value, err error) {
	value = Value{Type: kind, Data: uint32(data)}
	if kind == TypeString {
		value.Text, err = p.get(data)
	}
	return value, err
}

// valueAt reads the eight-byte value at the start of v.
func (p *pool) valueAt(v view) (Value, error) { return p.value(ValueType(v.u8(3)), v.u32(4)) }
