package dex

import (
	"fmt"
	"strings"
	"unicode/utf16"
)

// maxReadsPerByte bounds the work for a file whose items overlap or are shared without end.
// A compiler's output needs less than one read for each byte.
const maxReadsPerByte = 16

// file is one DEX file. After the first error, every read returns zero.
type file struct {
	*Reader
	data      []byte
	err       error
	stepsLeft int

	stringIDs, typeIDs, protoIDs, fieldIDs, methodIDs, classDefs table
	// Many classes share a type's name, and many methods a set of annotations.
	typeNames      map[uint32]string
	annotationSets map[uint32][]Annotation
}

// table is an array of items of one size.
type table struct {
	name                string
	count, offset, size uint32
}

func (f *file) fail(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf(format, args...)
	}
}

// keep accounts for memory that the result holds.
func (f *file) keep(bytes int) {
	f.kept += bytes
	if f.kept > MaxKept {
		f.fail("its classes, with those of the files before it, take more than %d MiB to list", MaxKept>>20)
	}
}

func (f *file) readTables(header int) {
	read := func(name string, at int, size uint32) table {
		c := f.at(uint32(header + at))
		t := table{name: name, count: c.u32(), offset: c.u32(), size: size}
		if uint64(t.offset)+uint64(t.count)*uint64(size) > uint64(len(f.data)) {
			f.fail("its table of %d %ss runs past its end", t.count, name)
		}
		return t
	}
	f.stringIDs = read("string", stringIDsAt, 4)
	f.typeIDs = read("type", typeIDsAt, 4)
	f.protoIDs = read("prototype", protoIDsAt, 12)
	f.fieldIDs = read("field", fieldIDsAt, 8)
	f.methodIDs = read("method", methodIDsAt, 8)
	f.classDefs = read("class definition", classDefsAt, 32)
	f.typeNames, f.annotationSets = map[uint32]string{}, map[uint32][]Annotation{}
}

// cursor reads forward from an offset.
type cursor struct {
	*file
	offset uint32
}

func (f *file) at(offset uint32) cursor { return cursor{f, offset} }

func (f *file) item(t table, index uint32) cursor {
	if index >= t.count {
		f.fail("it refers to %s %d, but has only %d", t.name, index, t.count)
	}
	return f.at(t.offset + index*t.size)
}

func (c *cursor) u8() byte {
	c.stepsLeft--
	switch {
	case c.err != nil:
	case uint64(c.offset) >= uint64(len(c.data)):
		c.fail("it refers to offset %d, which is past its end", c.offset)
	case c.stepsLeft < 0:
		c.fail("its items overlap, or are shared far more than a compiler's are")
	default:
		c.offset++
		return c.data[c.offset-1]
	}
	return 0
}

// unsigned reads a little-endian number of up to 8 bytes.
func (c *cursor) unsigned(size int) (n uint64) {
	for i := range size {
		n |= uint64(c.u8()) << (8 * i)
	}
	return n
}

func (c *cursor) u16() uint32 { return uint32(c.unsigned(2)) }
func (c *cursor) u32() uint32 { return uint32(c.unsigned(4)) }

func (c *cursor) uleb128() (n uint32) {
	for shift := 0; shift < 35; shift += 7 {
		b := c.u8()
		n |= uint32(b&0x7f) << shift
		if b < 0x80 {
			return n
		}
	}
	c.fail("the number that ends at offset %d is longer than 5 bytes", c.offset)
	return 0
}

// maxString is Java's limit on the length of a name or a constant.
const maxString = 0xffff

// text decodes a string from MUTF-8, which encodes each UTF-16 unit on its own.
func (f *file) text(index uint32) string {
	id := f.item(f.stringIDs, index)
	c := f.at(id.u32())
	length := c.uleb128()
	if length > maxString {
		f.fail("string %d is longer than %d characters", index, maxString)
	}
	continuation := func() uint16 {
		b := c.u8()
		if b&0xc0 != 0x80 {
			f.fail("string %d is not valid MUTF-8", index)
		}
		return uint16(b & 0x3f)
	}
	units := make([]uint16, 0, 128)
	for ; length > 0 && f.err == nil; length-- {
		switch b := uint16(c.u8()); {
		case b > 0 && b < 0x80:
			units = append(units, b)
		case b&0xe0 == 0xc0:
			units = append(units, b&0x1f<<6|continuation())
		case b&0xf0 == 0xe0:
			units = append(units, b&0x0f<<12|continuation()<<6|continuation())
		default:
			f.fail("string %d is not valid MUTF-8", index)
		}
	}
	if c.u8() != 0 {
		f.fail("string %d is longer than it says", index)
	}
	return string(utf16.Decode(units))
}

// typeName returns a class's Java name, or the descriptor of any other type, such as "V".
func (f *file) typeName(index uint32) string {
	name, known := f.typeNames[index]
	if known {
		return name
	}
	id := f.item(f.typeIDs, index)
	name = f.text(id.u32())
	if strings.HasPrefix(name, "L") && strings.HasSuffix(name, ";") {
		name = strings.ReplaceAll(name[1:len(name)-1], "/", ".")
	}
	f.keep(len(name) + entryCost)
	f.typeNames[index] = name
	return name
}
