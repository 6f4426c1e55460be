// Package textfile reads text as editors save it: UTF-8, UTF-16 or UTF-32, with
// or without a byte-order mark, and with any line ending.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Decode returns data as UTF-8, with "\n" line endings and no byte-order mark.
// It never guesses a code page: bytes that are not Unicode text are an error
// that names their line.
func Decode(data []byte) ([]byte, error) { return DecodeDeclared(data, "") }

// DecodeDeclared is Decode for a file that names its encoding, which may be a
// single-byte code page. A byte-order mark overrules the name.
func DecodeDeclared(data []byte, encoding string) ([]byte, error) {
	var err error
	if width, order := wideEncoding(data); width > 0 {
		data, err = decodeWide(data, width, order)
	} else if !bytes.HasPrefix(data, []byte(bom)) {
		data, err = decodeCodePage(data, encoding)
	}
	if err != nil {
		return nil, err
	}
	data = bytes.TrimLeft(data, bom)
	for _, ending := range []string{"\r\n", "\r"} {
		data = bytes.ReplaceAll(data, []byte(ending), []byte("\n"))
	}
	line := 0
	for text := range bytes.Lines(data) {
		line++
		if bytes.IndexByte(text, 0) >= 0 {
			return nil, fmt.Errorf("line %d holds a zero byte: this is not a text file", line)
		}
		if !utf8.Valid(text) {
			return nil, fmt.Errorf("line %d is not valid UTF-8: save the file as UTF-8", line)
		}
	}
	return data, nil
}

const bom = "\ufeff"

// wideEncoding recognises UTF-16 and UTF-32 by a first character that is a
// byte-order mark or ASCII. The width is 0 for anything else.
func wideEncoding(data []byte) (width int, order binary.ByteOrder) {
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if len(data) < width {
				continue
			}
			if first := codeUnit(data, width, order); first == 0xfeff || '\t' <= first && first < unicode.MaxASCII {
				return width, order
			}
		}
	}
	return 0, nil
}

// codeUnit returns the first UTF-16 or UTF-32 code unit of data.
func codeUnit(data []byte, width int, order binary.ByteOrder) rune {
	if width == 4 {
		return rune(order.Uint32(data))
	}
	return rune(order.Uint16(data))
}

func decodeWide(data []byte, width int, order binary.ByteOrder) ([]byte, error) {
	text := make([]byte, 0, len(data)/width)
	for ; len(data) >= width; data = data[width:] {
		r := codeUnit(data, width, order)
		if width == 2 && utf16.IsSurrogate(r) && len(data) >= 4 {
			if pair := utf16.DecodeRune(r, codeUnit(data[2:], width, order)); pair != utf8.RuneError {
				r, data = pair, data[2:]
			}
		}
		if !utf8.ValidRune(r) {
			break
		}
		text = utf8.AppendRune(text, r)
	}
	if len(data) > 0 {
		line := bytes.Count(text, []byte("\n")) + 1
		return nil, fmt.Errorf("line %d is not valid UTF-%d: the file is cut off or damaged", line, width*8)
	}
	return text, nil
}

func decodeCodePage(data []byte, encoding string) ([]byte, error) {
	name := canonical(encoding)
	ascii := !bytes.ContainsFunc(data, func(r rune) bool { return r > unicode.MaxASCII })
	if ascii || name == "" || strings.HasPrefix(name, "utf") || strings.HasSuffix(name, "ascii") {
		return data, nil
	}
	for _, known := range charmap.All {
		if page, ok := known.(*charmap.Charmap); ok && canonical(page.String()) == name {
			return page.NewDecoder().Bytes(data)
		}
	}
	return nil, fmt.Errorf("the encoding %q is not supported: save the file as UTF-8, and declare that", encoding)
}

// canonical normalizes an encoding's name, so that different spellings of the name compare equal.
func canonical(encoding string) string {
	name := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(encoding))
	return strings.NewReplacer("ibmcodepage", "cp", "windows", "cp", "ibm", "cp", "latin1", "iso88591").Replace(name)
}
