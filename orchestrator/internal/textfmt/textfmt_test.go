package textfmt

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
)

func TestControlCharactersAreEscaped(t *testing.T) {
	for _, c := range []struct{ text, safe, safeLines string }{
		{`café "電話" \n`, `café "電話" \n`, `café "電話" \n`},
		{"a\r\nb\tc\rd", `a\r\nb\tc\rd`, "a\nb\tc\\rd"},
		{"\x1b[2J\u009b\u202e\u2028\xff", `\x1b[2J\u009b\u202e\u2028\xff`, `\x1b[2J\u009b\u202e\u2028\xff`},
	} {
		if safe, lines := Safe(c.text), SafeLines(c.text); safe != c.safe || lines != c.safeLines {
			t.Errorf("%q: got %q and %q", c.text, safe, lines)
		}
	}
}

func TestAShellReadsAQuotedWordBack(t *testing.T) {
	for _, text := range []string{"", "it's", "$HOME `true` \"*\" \\ ;\n"} {
		out, err := exec.Command(testenv.Tool(t, "sh"), "-c", "printf '[%s]' "+Quote(text)).Output()
		if err != nil || string(out) != "["+text+"]" {
			t.Errorf("%q: got %q, %v", text, out, err)
		}
	}
}

func TestATableAlignsByDisplayWidth(t *testing.T) {
	table := NewTable("NAME", "MS", "NOTE").AlignRight(1)
	table.Row("電話機", "7")
	table.Row()
	table.Row("a\nb", "1234", "x")
	var out strings.Builder
	const want = "NAME      MS  NOTE\n電話機     7\n\na\\nb    1234  x\n"
	if err := table.Print(&out); err != nil || out.String() != want {
		t.Errorf("got %v and:\n%s", err, out.String())
	}
}
