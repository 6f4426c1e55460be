// Package strictyaml reads YAML that people write by hand. Unknown and repeated
// keys are errors, and an error names its line and key and suggests the closest valid word.
//
// A document keeps its first error. After one, reads return zero values, so a
// caller reads everything it wants and then asks [Value.Err] once.
package strictyaml

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"go.yaml.in/yaml/v3"
)

// Limits on a document. They apply after its aliases are expanded.
const (
	// MaxSize is in bytes.
	MaxSize  = 1 << 20
	maxDepth = 32
	maxNodes = 100_000
)

// Parse reads one document, in any encoding that package textfile knows.
func Parse(data []byte) (Value, error) {
	if len(data) > MaxSize {
		return Value{}, fmt.Errorf("the file is too large: the limit is %d MiB", MaxSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return Value{}, err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Value{}, syntaxError(err, text)
		}
		if node := document.Content[0]; !isNull(node) {
			if root != nil {
				return Value{}, fmt.Errorf("line %d: a second document starts here: keep one in a file", document.Line)
			}
			root = node
		}
	}
	if root == nil {
		return Value{}, errors.New("the file is empty")
	}
	if err := (&budget{maxNodes, MaxSize}).spend(root, 1); err != nil {
		return Value{}, err
	}
	if err := (&source{text: text}).checkColons(root); err != nil {
		return Value{}, err
	}
	return Value{node: root, line: root.Line, err: new(error)}, nil
}

func syntaxError(err error, text []byte) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	for i, line := range strings.Split(string(text), "\n") {
		if mistake := likelyMistake(strings.TrimLeft(line, " ")); mistake != "" {
			return fmt.Errorf("invalid YAML: %s (line %d %s)", message, i+1, mistake)
		}
	}
	return fmt.Errorf("invalid YAML: %s", message)
}

// likelyMistake describes a common editing or pasting mistake in a line, which the YAML parser's own message would not explain.
func likelyMistake(line string) string {
	switch {
	case strings.HasPrefix(line, "\t"):
		return "is indented with a tab: use spaces"
	case strings.HasPrefix(line, "```"):
		return "is a Markdown fence: remove it"
	case strings.HasPrefix(line, "\u00a0"), strings.Contains(line, ":\u00a0"):
		return "has a no-break space: type a plain one"
	}
	return ""
}

// budget counts down the nodes and bytes that a document may have once its aliases are expanded.
type budget struct{ nodes, bytes int }

func (b *budget) spend(node *yaml.Node, depth int) error {
	line := node.Line
	node = resolveAlias(node)
	b.nodes--
	b.bytes -= len(node.Value)
	switch {
	case depth > maxDepth:
		return fmt.Errorf("line %d: values nest more than %d deep", line, maxDepth)
	case b.nodes < 0 || b.bytes < 0:
		return fmt.Errorf("line %d: the file is too large with its aliases expanded: the limits are %d values and %d MiB", line, maxNodes, MaxSize>>20)
	}
	for _, child := range node.Content {
		if err := b.spend(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// resolveAlias returns the node that an alias points to, and any other node unchanged.
func resolveAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// ReadFile reads a file, but no more of it than [Parse] needs to accept or refuse it.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxSize+1))
}

// ParseFile is Parse for a file, whose path it adds to its own errors.
func ParseFile(path string) (Value, error) {
	data, err := ReadFile(path)
	if err != nil {
		return Value{}, err
	}
	root, err := Parse(data)
	if err != nil {
		return Value{}, fmt.Errorf("%s: %w", path, err)
	}
	return root, nil
}
