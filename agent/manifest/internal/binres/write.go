package binres

import (
	"cmp"
	"encoding/binary"
	"slices"
	"unicode/utf16"
)

const (
	chunkStartNamespace = 0x0100
	chunkEndNamespace   = 0x0101
	chunkTypeSpec       = 0x0202
	// noString stands for a string that is absent.
	noString = 0xffffffff
)

// TypeBoolean is the integer type whose Data is 0 or has all bits set.
const TypeBoolean ValueType = 0x12

// Node is an element to write. Its attributes that have an ID are in Android's namespace.
type Node struct {
	Name     string
	Attrs    []Attr
	Children []*Node
}

// WriteXML returns a document as binary XML.
func WriteXML(root *Node) []byte {
	w := &writer{indexes: map[poolKey]uint32{}}
	w.addAttributeNames(root)
	w.namespace = w.index("http://schemas.android.com/apk/res/android")
	prefix := w.index("android")
	w.node(chunkStartNamespace, encodeWords(prefix, w.namespace))
	w.element(root)
	w.node(chunkEndNamespace, encodeWords(prefix, w.namespace))
	return encodeChunk(chunkXML, nil, slices.Concat(encodePool(w.strings), encodeChunk(chunkResourceMap, nil, encodeWords(w.ids...)), w.nodes))
}

// MinimalTable returns a resource table with one string, the package's name. Without a string, aapt prints no label.
func MinimalTable(name string) []byte {
	const appPackage, stringType, packageHeaderSize, nameSize, configSize, entrySize, valueSize = 0x7f, 1, 284, 256, 28, 8, 8
	const typeHeaderSize = chunkHeaderSize + 12 + configSize
	types, keys := encodePool([]string{"string"}), encodePool([]string{"package_name"})
	spec := encodeChunk(chunkTypeSpec, encodeWords(stringType, 1), encodeWords(0))
	entries := encodeChunk(chunkType, slices.Concat(encodeWords(stringType, 1, typeHeaderSize+4, configSize), make([]byte, configSize-4)),
		encodeWords(0, entrySize, 0, valueSize|uint32(TypeString)<<24, 0))
	nameField := make([]byte, nameSize)
	for i := range min(len(name), nameSize/2-1) { // A package's name is ASCII.
		nameField[2*i] = name[i]
	}
	header := slices.Concat(encodeWords(appPackage), nameField, encodeWords(packageHeaderSize, 0, uint32(packageHeaderSize+len(types)), 0))
	pkg := encodeChunk(chunkPackage, header, slices.Concat(types, keys, spec, entries))
	return encodeChunk(chunkTable, encodeWords(1), append(encodePool([]string{name}), pkg...))
}

// poolKey keeps an attribute's name, which has an id, apart from the same text as a value.
type poolKey struct {
	text string
	id   uint32
}

type writer struct {
	strings   []string
	ids       []uint32
	indexes   map[poolKey]uint32
	namespace uint32
	nodes     []byte
}

// addAttributeNames puts the names that have ids first in the pool, since the resource map is parallel to the pool.
func (w *writer) addAttributeNames(n *Node) {
	for _, attr := range n.Attrs {
		if attr.ID != 0 && int(w.intern(poolKey{attr.Name, attr.ID})) == len(w.ids) {
			w.ids = append(w.ids, attr.ID)
		}
	}
	for _, child := range n.Children {
		w.addAttributeNames(child)
	}
}

func (w *writer) index(text string) uint32 { return w.intern(poolKey{text: text}) }

func (w *writer) intern(key poolKey) uint32 {
	index, known := w.indexes[key]
	if !known {
		index = uint32(len(w.strings))
		w.indexes[key], w.strings = index, append(w.strings, key.text)
	}
	return index
}

func (w *writer) node(kind uint16, body []byte) {
	const line = 1
	w.nodes = append(w.nodes, encodeChunk(kind, encodeWords(line, noString), body)...)
}

func (w *writer) element(n *Node) {
	const attrStart, attrSize, valueSize = 20, 20, 8
	body := encodeWords(noString, w.index(n.Name), attrStart|attrSize<<16, uint32(len(n.Attrs)), 0)
	// Android finds attributes by a single pass, so they must be sorted by id. Those without an id come last.
	for _, attr := range slices.SortedStableFunc(slices.Values(n.Attrs), func(a, b Attr) int { return cmp.Compare(a.ID-1, b.ID-1) }) {
		namespace, raw, data := w.namespace, uint32(noString), attr.Value.Data
		if attr.ID == 0 {
			namespace = noString
		}
		if attr.Value.Type == TypeString {
			raw = w.index(attr.Value.Text)
			data = raw
		}
		body = append(body, encodeWords(namespace, w.intern(poolKey{attr.Name, attr.ID}), raw, valueSize|uint32(attr.Value.Type)<<24, data)...)
	}
	w.node(chunkStartElement, body)
	for _, child := range n.Children {
		w.element(child)
	}
	w.node(chunkEndElement, encodeWords(noString, w.index(n.Name)))
}

// encodePool returns a pool of UTF-16 strings.
func encodePool(texts []string) []byte {
	const headerSize, longString = 28, 0x8000
	var offsets, data []byte
	for _, text := range texts {
		offsets = binary.LittleEndian.AppendUint32(offsets, uint32(len(data)))
		units := utf16.Encode([]rune(text))
		if len(units) >= longString {
			data = binary.LittleEndian.AppendUint16(data, uint16(len(units)>>16|longString))
		}
		data = binary.LittleEndian.AppendUint16(data, uint16(len(units)))
		for _, unit := range append(units, 0) {
			data = binary.LittleEndian.AppendUint16(data, unit)
		}
	}
	data = append(data, make([]byte, -len(data)&3)...)
	return encodeChunk(chunkStrings, encodeWords(uint32(len(texts)), 0, 0, uint32(headerSize+len(offsets)), 0), append(offsets, data...))
}

func encodeChunk(kind uint16, header, body []byte) []byte {
	headerSize := uint32(chunkHeaderSize + len(header))
	return slices.Concat(encodeWords(uint32(kind)|headerSize<<16, headerSize+uint32(len(body))), header, body)
}

func encodeWords(values ...uint32) []byte {
	out := make([]byte, 0, 4*len(values))
	for _, value := range values {
		out = binary.LittleEndian.AppendUint32(out, value)
	}
	return out
}
