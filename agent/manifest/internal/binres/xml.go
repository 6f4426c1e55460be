package binres

import (
	"errors"
	"fmt"
)

// Element is the start of an element in binary XML.
type Element struct {
	Name string
	// Line is where the element stood in its source, or 0.
	Line  int
	Attrs []Attr
}

// Attr is an attribute. Android identifies the framework's attributes by ID, so tools that shrink APKs may blank the Name.
type Attr struct {
	ID    uint32
	Name  string
	Value Value
}

// Visitor receives a document's elements in order.
type Visitor interface {
	Start(Element) error
	End()
}

// IsXML reports whether data starts as binary XML does.
func IsXML(data []byte) bool {
	return view(data).u16(0) == chunkXML && view(data).u16(2) == chunkHeaderSize
}

// WalkXML reads binary XML. Like Android, it skips chunks that it does not know.
func WalkXML(data []byte, visitor Visitor) error {
	root, err := firstChunk(data)
	if err != nil {
		return err
	}
	var doc document
	return root.each(func(c chunk) (err error) {
		switch c.kind() {
		case chunkStrings:
			if doc.strings == nil {
				doc.strings, err = readPool(c)
			}
		case chunkResourceMap:
			doc.ids = c.body()
		case chunkStartElement:
			var element Element
			element, err = doc.element(c)
			if err == nil {
				err = visitor.Start(element)
			}
		case chunkEndElement:
			visitor.End()
		}
		return err
	})
}

type document struct {
	strings *pool
	// ids holds the resource id of each attribute name, by its index in strings.
	ids view
}

func (d *document) element(c chunk) (Element, error) {
	const attrSize = 20
	body := c.body()
	if len(body) < attrSize {
		return Element{}, errors.New("an element is cut off")
	}
	name, err := d.strings.get(body.u32(4))
	if err != nil {
		return Element{}, err
	}
	attrs, size, count := body.from(body.u16(8)), body.u16(10), body.u16(12)
	if count > 0 && size < attrSize || !attrs.holds(count, size) {
		return Element{}, fmt.Errorf("an element's %d attributes do not fit in it", count)
	}
	element := Element{Name: name, Line: int(c.u32(8)), Attrs: make([]Attr, count)}
	for i := range count {
		element.Attrs[i], err = d.attr(attrs.from(i * size))
		if err != nil {
			return Element{}, err
		}
	}
	return element, nil
}

func (d *document) attr(v view) (attr Attr, err error) {
	attr.ID = uint32(d.ids.u32(v.u32(4) * 4))
	if attr.ID == 0 {
		attr.Name, err = d.strings.get(v.u32(4))
		if err != nil {
			return attr, err
		}
		// Android reads attributes without an id, such as package, from their raw text.
		if raw := v.u32(8); raw < d.strings.count {
			attr.Value, err = d.strings.value(TypeString, raw)
			return attr, err
		}
	}
	attr.Value, err = d.strings.valueAt(v.from(12))
	return attr, err
}
