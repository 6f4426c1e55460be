// Package phoneprops reads a real phone's system properties, and picks those that a device can take on.
package phoneprops

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
)

// Limits on a file. Sizes are in bytes.
const (
	MaxFileSize = 1 << 20
	MaxName     = 256
	MaxValue    = 4096
)

var (
	namePattern = regexp.MustCompile(`^[a-zA-Z0-9_:@-]+(\.[a-zA-Z0-9_:@-]+)*$`)
	// getpropStart matches a line of getprop's output up to the start of the value.
	getpropStart = regexp.MustCompile(`^\[([^\[\]]*)\]\s*:\s*\[`)
)

// CheckName returns an error if Android would refuse a property's name.
func CheckName(name string) error {
	if len(name) > MaxName || !namePattern.MatchString(name) {
		return errors.New("a property's name has letters, digits and _ : @ -, in parts joined by dots")
	}
	return nil
}

// Parse reads the output of getprop, or a build.prop. Of two values for one name, the later counts.
// A value of several lines becomes one line, because a device's properties hold no line breaks.
func Parse(data []byte) (map[string]string, error) {
	if len(data) > MaxFileSize {
		return nil, fmt.Errorf("the file is over the limit of %d MiB: give only the output of `adb shell getprop`", MaxFileSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	p := parser{lines: strings.Split(string(text), "\n"), properties: map[string]string{}}
	for p.next < len(p.lines) {
		lineNumber := p.next + 1
		if err := p.readEntry(); err != nil {
			return nil, fmt.Errorf("line %d: %w", lineNumber, err)
		}
	}
	if len(p.properties) == 0 {
		return nil, errors.New("the file has no properties: save them with `adb shell getprop > FILE`")
	}
	return p.properties, nil
}

type parser struct {
	lines []string
	// next is the index of the first line that has not been read.
	next       int
	properties map[string]string
}

func (p *parser) readLine() string {
	p.next++
	// Files that were joined with cat have a byte-order mark at the start of each part.
	return strings.TrimSpace(strings.TrimPrefix(p.lines[p.next-1], "\ufeff"))
}

func (p *parser) readEntry() error {
	line := p.readLine()
	if start := getpropStart.FindStringSubmatch(line); start != nil {
		value, closed := p.readBracketed(line[len(start[0]):])
		if !closed {
			return fmt.Errorf("the value of %.60q has no closing ]: the file is cut off or was edited, so save it again", start[1])
		}
		return p.set(start[1], value)
	}
	if line == "" || line[0] == '#' || strings.HasPrefix(line, "import ") || strings.HasPrefix(line, "* daemon ") {
		return nil // An import names a file on the phone, and "* daemon" is adb starting its server.
	}
	name, value, found := strings.Cut(line, "=")
	if !found || line[0] == '[' {
		return fmt.Errorf("%.60q is not a property: write [NAME]: [VALUE] as getprop does, or NAME=VALUE, or start the line with #", line)
	}
	name, isDefault := strings.CutSuffix(strings.TrimSpace(name), "?")
	name = strings.TrimSpace(name)
	if _, isSet := p.properties[name]; isDefault && isSet { // NAME?=VALUE
		return nil
	}
	return p.set(name, strings.TrimSpace(value))
}

// readBracketed reads a value that starts with first and ends with the next line that ends in "]".
func (p *parser) readBracketed(first string) (value string, closed bool) {
	parts := []string{first}
	for !strings.HasSuffix(parts[len(parts)-1], "]") {
		if p.next == len(p.lines) {
			return "", false
		}
		line := p.readLine()
		if getpropStart.MatchString(line) {
			return "", false
		}
		if line != "" {
			parts = append(parts, line)
		}
	}
	return strings.TrimSpace(strings.TrimSuffix(strings.Join(parts, " "), "]")), true
}

func (p *parser) set(name, value string) error {
	if err := CheckName(name); err != nil {
		return fmt.Errorf("%.60q is not a name: %w", name, err)
	}
	if len(value) > MaxValue {
		return fmt.Errorf("the value of %s has %d bytes, and the limit is %d: shorten it or remove it", name, len(value), MaxValue)
	}
	value = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, value)
	if err := CheckValue(name, value); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	p.properties[name] = value
	return nil
}
