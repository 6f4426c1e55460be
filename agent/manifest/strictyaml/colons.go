package strictyaml

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

// source is a document's text, for what the parsed nodes do not record.
type source struct {
	text []byte
	// lines is made on first use. The parser counts columns in characters.
	lines [][]rune
}

// checkColons refuses a key inside {...} that no colon follows. YAML gives such a key an empty
// value, so {model:Pixel} and {model: Pixel 3a, XL} would each make a key that nobody meant.
func (s *source) checkColons(node *yaml.Node) error {
	inBraces := node.Kind == yaml.MappingNode && node.Style&yaml.FlowStyle != 0
	for i, child := range node.Content {
		// A pair in a list, as in [key: value], is a mapping with no braces, which starts where its key does.
		barePair := child.Line == node.Line && child.Column == node.Column
		if inBraces && !barePair && i%2 == 0 && s.lacksColon(child, node.Content[i+1]) {
			return fmt.Errorf("line %d: %.60q has no value: %s", child.Line, child.Value, colonAdvice(child.Value))
		}
		if err := s.checkColons(child); err != nil {
			return err
		}
	}
	return nil
}

func colonAdvice(key string) string {
	if at := strings.IndexAny(key, ":="); at > 0 && !strings.Contains(key[:at], " ") {
		return fmt.Sprintf(`put a colon and a space after the key, as in "%.60s: %.60s"`, key[:at], key[at+1:])
	}
	return `write "key: value", and put a value that has a comma in quotes`
}

// lacksColon tells {key} from {key: }, which the parser reads alike.
func (s *source) lacksColon(key, value *yaml.Node) bool {
	if value.Kind != yaml.ScalarNode || value.Value != "" || value.Style != 0 || value.Anchor != "" {
		return false
	}
	line := s.line(key.Line)
	if value.Line == key.Line {
		line = line[:min(value.Column-1, len(line))]
	}
	between, _, _ := strings.Cut(string(line[min(key.Column-1, len(line)):]), " #")
	return !strings.HasSuffix(strings.TrimSpace(between), ":")
}

// line returns a line by its number, which counts the same line breaks as the parser does.
func (s *source) line(number int) []rune {
	if s.lines == nil {
		text := strings.NewReplacer("\u0085", "\n", "\u2028", "\n", "\u2029", "\n").Replace(string(s.text))
		for line := range strings.SplitSeq(text, "\n") {
			s.lines = append(s.lines, []rune(line))
		}
	}
	return s.lines[min(number, len(s.lines))-1]
}
