package binres

import (
	"errors"
	"fmt"
	"slices"
	"sort"
)

// Limits on a table, which bound the cost of one look-up.
const (
	// maxChain is the longest chain of references or of parent styles.
	maxChain = 40
	// maxConfigs is how many configurations of one resource type are searched, best first.
	maxConfigs = 512
	// maxStyleItems is how many items of one style are searched.
	maxStyleItems = 4096
)

// Table is a resources.arsc. A nil Table holds nothing.
type Table struct {
	strings *pool
	// types holds each resource type's configurations, best first. The key is the top 16 bits of a resource id.
	types map[uint32][]config
}

// config holds the entries of one resource type in one configuration.
type config struct {
	chunk
	rank int
}

// ReadTable indexes a resource table for a device at the given API level.
func ReadTable(data []byte, sdk int) (*Table, error) {
	root, err := firstChunk(data)
	if err != nil {
		return nil, err
	}
	if root.kind() != chunkTable {
		return nil, errors.New("it is not a resource table")
	}
	t := &Table{types: map[uint32][]config{}}
	err = root.each(func(c chunk) (err error) {
		switch {
		case c.kind() == chunkStrings && t.strings == nil:
			t.strings, err = readPool(c)
		case c.kind() == chunkPackage:
			err = c.each(func(child chunk) error { return t.addType(uint32(c.u32(8)), child, sdk) })
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for id, configs := range t.types {
		slices.SortStableFunc(configs, func(a, b config) int { return b.rank - a.rank })
		t.types[id] = configs[:min(len(configs), maxConfigs)]
	}
	return t, nil
}

// The flags of a type chunk, and of an entry.
const (
	typeSparse   = 0x01
	typeOffset16 = 0x02

	entryComplex = 0x01
	entryCompact = 0x08
)

func (t *Table) addType(pkg uint32, c chunk, sdk int) error {
	if c.kind() != chunkType {
		return nil
	}
	size := uint64(4)
	if c.u8(9)&(typeSparse|typeOffset16) == typeOffset16 {
		size = 2
	}
	if !c.body().holds(c.u32(12), size) {
		return fmt.Errorf("a type of %d bytes claims %d entries", len(c.view), c.u32(12))
	}
	id := pkg<<8 | uint32(c.u8(8))
	t.types[id] = append(t.types[id], config{c, rank(c.view[:c.u16(2)].from(20), sdk)})
	return nil
}

// rank scores a configuration; higher is better. Best are those with no qualifier but an API level, the highest
// level first. Then come English, no language and other languages, and last those that need a newer API level.
func rank(qualifiers view, sdk int) int {
	const language, version, english = 8, 24, 'e' | 'n'<<8
	level := int(qualifiers.u16(version))
	plain := true
	for i := 4; i < len(qualifiers) && plain; i++ {
		plain = qualifiers[i] == 0 || i == version || i == version+1
	}
	switch {
	case level > sdk:
		return -4
	case plain:
		return level
	case qualifiers.u16(language) == english:
		return -1
	case qualifiers.u16(language) == 0:
		return -2
	}
	return -3
}

// entry returns the data that starts at a resource's entry in its best configuration, or nil if the table lacks the resource.
func (t *Table) entry(id uint32) view {
	if t == nil {
		return nil
	}
	for _, c := range t.types[id>>16] {
		if entry := c.entry(id); entry != nil {
			return entry
		}
	}
	return nil
}

func (c config) entry(id uint32) view {
	offset, ok := c.offset(uint64(id & 0xffff))
	if entry := c.from(c.u32(16) + offset); ok && len(entry) >= 8 {
		return entry
	}
	return nil
}

func (c config) offset(index uint64) (uint64, bool) {
	offsets, count := c.body(), c.u32(12)
	switch flags := c.u8(9); {
	case flags&typeSparse != 0:
		i := uint64(sort.Search(int(count), func(i int) bool { return offsets.u16(uint64(i)*4) >= index }))
		return offsets.u16(i*4+2) * 4, i < count && offsets.u16(i*4) == index
	case flags&typeOffset16 != 0:
		offset := offsets.u16(index * 2)
		return offset * 4, index < count && offset != 0xffff
	}
	offset := offsets.u32(index * 4)
	return offset, index < count && offset != 0xffffffff
}

func isStyle(entry view) bool { return entry.u16(2)&(entryCompact|entryComplex) == entryComplex }

// Resolve follows references until it reaches a plain value. If a reference points to a
// style, or to a resource that the table lacks, Resolve returns that reference.
func (t *Table) Resolve(value Value) (Value, error) {
	for range maxChain {
		if !value.IsReference() {
			break
		}
		entry := t.entry(value.Data)
		if entry == nil || isStyle(entry) {
			break
		}
		var err error
		value, err = t.value(entry)
		if err != nil {
			return Value{}, err
		}
	}
	return value, nil
}

// value returns what an entry holds, which is not a style.
func (t *Table) value(entry view) (Value, error) {
	if entry.u16(2)&entryCompact != 0 {
		return t.strings.value(ValueType(entry.u8(3)), entry.u32(4))
	}
	return t.strings.valueAt(entry.from(entry.u16(0)))
}

// StyleItem looks for an attribute in a style and then in the style's parents. If none of them sets
// the attribute, the value is null, and outside is the first ancestor that is not in the table
// (such as a framework style), or 0 if there is no such ancestor.
func (t *Table) StyleItem(style, attr uint32) (value Value, outside uint32, err error) {
	const itemSize = 12
	for range maxChain {
		entry := t.entry(style)
		if !isStyle(entry) {
			return Value{}, style, nil
		}
		items := entry.from(entry.u16(0))
		for i := range min(entry.u32(12), uint64(len(items))/itemSize, maxStyleItems) {
			if item := items.from(i * itemSize); uint32(item.u32(0)) == attr {
				value, err = t.strings.valueAt(item.from(4))
				if err == nil {
					value, err = t.Resolve(value)
				}
				return value, 0, err
			}
		}
		style = uint32(entry.u32(8))
	}
	return Value{}, 0, nil
}
