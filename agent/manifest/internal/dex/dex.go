// Package dex reads the classes, methods and annotations that a DEX file declares. It reads no code.
package dex

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/adler32"
)

// Access holds the access flags of a class or a method.
type Access uint32

// The flags that matter for finding tests. An interface is abstract too.
const (
	Public   Access = 0x1
	Static   Access = 0x8
	Abstract Access = 0x400
)

// Class is a class definition. Names are Java's, such as "org.lab.Outer$Inner".
type Class struct {
	Name, Super string
	Access      Access
	Annotations []Annotation
	Methods     []Method
}

// Method is a method that a class declares.
type Method struct {
	Name                       string
	Access                     Access
	HasParameters, ReturnsVoid bool
	Annotations                []Annotation
}

// Annotation is an annotation that is visible at run time.
type Annotation struct {
	Type string
	// Values has each element's integers, strings, class names or enum constants, as text.
	// It is nil unless [Reader.KeepValues] accepts the type.
	Values map[string][]string
}

// MaxKept is roughly the most memory that one Reader's classes may take, in bytes.
const MaxKept = 64 << 20

// Reader reads the DEX files of one app.
type Reader struct {
	// KeepMethod selects the methods to return.
	KeepMethod func(Method) bool
	// KeepValues selects the types of annotation whose elements are read.
	KeepValues func(annotationType string) bool

	// kept estimates the memory of what has been read so far.
	kept int
}

// The header's size, and the offsets of its fields.
const (
	headerSize          = 0x70
	containerHeaderSize = 0x78

	checksumAt   = 0x08
	signatureAt  = 0x0c
	fileSizeAt   = 0x20
	endianAt     = 0x28
	stringIDsAt  = 0x38
	typeIDsAt    = 0x40
	protoIDsAt   = 0x48
	fieldIDsAt   = 0x50
	methodIDsAt  = 0x58
	classDefsAt  = 0x60
	headerSelfAt = 0x74
)

const (
	oldestVersion = "035"
	// containerVersion is the newest version, in which one file holds several headers that share their data.
	containerVersion = "041"
	littleEndian     = 0x12345678
)

// Classes returns the classes of one file, in the file's order. The result does not refer to data.
func (r *Reader) Classes(data []byte) ([]Class, error) {
	f := &file{Reader: r, data: data, stepsLeft: maxReadsPerByte * len(data)}
	var classes []Class
	for at := 0; ; {
		size, container, err := checkHeader(data, at)
		if err != nil {
			return nil, err
		}
		f.readTables(at)
		for i := uint32(0); i < f.classDefs.count && f.err == nil; i++ {
			classes = append(classes, f.class(i))
		}
		if f.err != nil {
			return nil, f.err
		}
		at += size
		if !container || at == len(data) {
			return classes, nil
		}
	}
}

// checkHeader checks the header at an offset, and returns the number of bytes that the header covers.
func checkHeader(data []byte, at int) (size int, container bool, err error) {
	rest := data[at:]
	if len(rest) < 8 || !bytes.HasPrefix(rest, []byte("dex\n")) || rest[7] != 0 {
		return 0, false, errors.New("it does not start as a DEX file does")
	}
	version := string(rest[4:7])
	if version < oldestVersion || version > containerVersion {
		return 0, false, fmt.Errorf("its version is %q, and only %s to %s can be read", version, oldestVersion, containerVersion)
	}
	container = version == containerVersion
	least := headerSize
	if container {
		least = containerHeaderSize
	}
	if len(rest) < least {
		return 0, false, errors.New("it is cut off inside its header")
	}
	field := func(offset int) int64 { return int64(binary.LittleEndian.Uint32(rest[offset:])) }
	stated := field(fileSizeAt)
	switch {
	case field(endianAt) != littleEndian:
		return 0, false, errors.New("it is not little-endian")
	case stated > int64(len(rest)):
		return 0, false, fmt.Errorf("it is cut off after %d of %d bytes", len(rest), stated)
	case stated < int64(least) || container && field(headerSelfAt) != int64(at):
		return 0, false, errors.New("its header misstates the file's size or the header's position")
	case int64(adler32.Checksum(rest[signatureAt:stated])) != field(checksumAt):
		return 0, false, errors.New("its checksum does not match its content")
	}
	return int(stated), container, nil
}
