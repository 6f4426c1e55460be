package manifest

import (
	"iter"
	"slices"
)

// element is a manifest element, from either format.
type element struct {
	name string
	line int
	// attrs holds the attributes by name, without the android: prefix.
	attrs    map[string]attribute
	children []*element
}

// attribute is an attribute's value, as a source manifest would write it.
type attribute struct {
	text string
	// unknown marks a reference or a placeholder that could not be resolved.
	unknown bool
}

// all yields the children that have one of the names.
func (e *element) all(names ...string) iter.Seq[*element] {
	return func(yield func(*element) bool) {
		for _, child := range e.children {
			if slices.Contains(names, child.name) && !yield(child) {
				return
			}
		}
	}
}

// first returns the first child of that name, or an empty element.
func (e *element) first(name string) *element {
	for child := range e.all(name) {
		return child
	}
	return &element{name: name, line: e.line}
}

// tree builds the element tree from a parser's start and end events, and enforces the limits on depth and count.
type tree struct {
	root  *element
	open  []*element
	count int
}

func (t *tree) push(e *element) error {
	t.count++
	switch {
	case len(t.open) == maxDepth:
		return refuse(CodeMalformed, "line %d: elements nest more than %d deep", e.line, maxDepth)
	case t.count > maxElements:
		return refuse(CodeMalformed, "the manifest is %w: the limit is %d elements", ErrTooLarge, maxElements)
	case len(t.open) > 0:
		parent := t.open[len(t.open)-1]
		parent.children = append(parent.children, e)
	case t.root != nil:
		return refuse(CodeMalformed, "line %d: <%.80s> stands after the end of <manifest>", e.line, e.name)
	case e.name != "manifest":
		return refuse(CodeNotAPK, "the file is not an APK or an AndroidManifest.xml: it is XML that starts with <%.80s>, not <manifest>", e.name)
	default:
		t.root = e
	}
	t.open = append(t.open, e)
	return nil
}

// End closes the innermost open element.
func (t *tree) End() { t.open = t.open[:max(len(t.open)-1, 0)] }

// finish checks that the document has a root, and that every element was closed.
func (t *tree) finish() error {
	if t.root == nil || len(t.open) > 0 {
		return refuse(CodeMalformed, "the file has no complete <manifest> element: is it cut off?")
	}
	return nil
}
