//go:build linux

package command

import (
	"golang.org/x/term"
)

// IsTerminal reports whether the output is a terminal.
func (c *Call) IsTerminal() bool { return term.IsTerminal(int(c.Std.Out.Fd())) }

// TerminalWidth returns the number of columns of the output, which is 80 unless a terminal says otherwise.
func (c *Call) TerminalWidth() int {
	if width, _, err := term.GetSize(int(c.Std.Out.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// WantsColor reads the option --color[=WHEN].
func (c *Call) WantsColor() (bool, error) {
	switch when := c.Value("color", "never"); when {
	case "always", "never":
		return when == "always", nil
	case "", "auto":
		return c.IsTerminal(), nil
	default:
		return false, c.UsageError("bad --color '%s': use always, auto or never", when)
	}
}

// Colored wraps text in a terminal's escape sequences. style is a list of attributes, such as "1;34" for bold blue.
func Colored(style, text string) string { return "\x1b[" + style + "m" + text + "\x1b[0m" }
