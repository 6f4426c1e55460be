// Package binres reads Android's compiled resource formats: binary XML and the
// resource table. Input is untrusted, and work is bounded by its size.
package binres

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// The kinds of chunk that matter to a manifest.
const (
	chunkStrings      = 0x0001
	chunkTable        = 0x0002
	chunkXML          = 0x0003
	chunkStartElement = 0x0102
	chunkEndElement   = 0x0103
	chunkResourceMap  = 0x0180
	chunkPackage      = 0x0200
	chunkType         = 0x0201
)

const chunkHeaderSize = 8

// view is a byte slice with little-endian accessors that return zero past the end,
// so that a damaged offset can give a wrong value but never a panic.
type view []byte

func (v view) from(offset uint64) view { return v[min(offset, uint64(len(v))):] }

func (v view) u8(offset uint64) uint8 {
	v = v.from(offset)
	if len(v) < 1 {
		return 0
	}
	return v[0]
}

func (v view) u16(offset uint64) uint64 {
	v = v.from(offset)
	if len(v) < 2 {
		return 0
	}
	return uint64(binary.LittleEndian.Uint16(v))
}

func (v view) u32(offset uint64) uint64 {
	v = v.from(offset)
	if len(v) < 4 {
		return 0
	}
	return uint64(binary.LittleEndian.Uint32(v))
}

// holds reports whether v is long enough for count items of the given size.
func (v view) holds(count, size uint64) bool { return count*size <= uint64(len(v)) }

// chunk is the unit of both formats: a kind, a header and a body.
type chunk struct{ view }

func (c chunk) kind() uint64 { return c.u16(0) }
func (c chunk) body() view   { return c.from(c.u16(2)) }

func firstChunk(data view) (chunk, error) {
	header, size := data.u16(2), data.u32(4)
	if !data.holds(1, max(size, chunkHeaderSize)) {
		return chunk{}, errors.New("it is cut off")
	}
	if header < chunkHeaderSize || header > size {
		return chunk{}, fmt.Errorf("a chunk of %d bytes has a header of %d", size, header)
	}
	return chunk{data[:size]}, nil
}

// each visits the chunks in c's body.
func (c chunk) each(visit func(chunk) error) error {
	for rest := c.body(); len(rest) >= chunkHeaderSize; {
		child, err := firstChunk(rest)
		if err != nil {
			return err
		}
		if err := visit(child); err != nil {
			return err
		}
		rest = rest[len(child.view):]
	}
	return nil
}

// ValueType says what a Value's data means.
type ValueType uint8

// The value types that manifests use. Those from TypeFirstInt to TypeLastInt
// are integers: decimal, hexadecimal, booleans and colours.
const (
	TypeNull             ValueType = 0x00
	TypeReference        ValueType = 0x01
	TypeString           ValueType = 0x03
	TypeFloat            ValueType = 0x04
	TypeDynamicReference ValueType = 0x07
	TypeFirstInt         ValueType = 0x10
	TypeLastInt          ValueType = 0x1f
)

// Value is an attribute's or a resource's value.
type Value struct {
	Type ValueType
	Data uint32
	// Text is set for TypeString.
	Text string
}

// IsReference reports whether Data is the id of a resource.
func (v Value) IsReference() bool { return v.Type == TypeReference || v.Type == TypeDynamicReference }
