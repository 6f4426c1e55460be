package textfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestUnicodeForms(t *testing.T) {
	for i, form := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		data, err := form.NewEncoder().Bytes([]byte("a: é\r\n店\r🛒\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(data); string(got) != "a: é\n店\n🛒\n" {
			t.Errorf("form %d: got %q, %v", i, got, err)
		}
	}
}

func TestDeclaredEncodings(t *testing.T) {
	for _, c := range []struct{ data, encoding, want string }{
		{"\xe9", "ISO-8859-1", "é"}, {"\xe9", "latin1", "é"}, {"\x80", "cp1252", "€"},
		{"\xe4\xe0", "Windows-1251", "да"}, {"\xc4\xc1", "KOI8-R", "да"},
		{"\ufeffé", "ISO-8859-1", "é"}, {"plain", "Shift_JIS", "plain"},
	} {
		if got, err := DecodeDeclared([]byte(c.data), c.encoding); string(got) != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct{ data, encoding, want string }{
		{"a\r\nb\xe9", "", "line 2 is not valid UTF-8"},
		{"abc\x00", "", "not a text file"},
		{"\xff\xfe\n\x00a", "", "line 2 is not valid UTF-16"},
		{"\xff\xfea\x00\x3d\xd8", "", "line 1 is not valid UTF-16"},
		{"\x93\x58", "Shift_JIS", `"Shift_JIS" is not supported`},
	} {
		if _, err := DecodeDeclared([]byte(c.data), c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
