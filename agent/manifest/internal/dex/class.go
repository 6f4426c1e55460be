package dex

import "strconv"

const (
	noIndex = 0xffffffff
	// entryCost is roughly the memory of a class, a method or a map's entry, without its text.
	entryCost = 96
)

func (f *file) class(index uint32) Class {
	c := f.item(f.classDefs, index)
	class := Class{Name: f.typeName(c.u32()), Access: Access(c.u32())}
	if super := c.u32(); super != noIndex {
		class.Super = f.typeName(super)
	}
	c.offset += 8 // The interfaces and the source file.
	directory, members := c.u32(), c.u32()
	var methodSets map[uint32]uint32
	if directory != 0 {
		class.Annotations, methodSets = f.annotationsDirectory(directory)
	}
	if members != 0 {
		class.Methods = f.methods(members, methodSets)
	}
	f.keep(entryCost)
	return class
}

// annotationsDirectory returns a class's annotations, and the offsets of its methods' annotations by method index.
func (f *file) annotationsDirectory(offset uint32) (own []Annotation, methodSets map[uint32]uint32) {
	c := f.at(offset)
	own = f.annotationSet(c.u32())
	fields, methods := c.u32(), c.u32()
	if methods > min(f.methodIDs.count, maxMethods) || fields > f.fieldIDs.count {
		f.fail("a class has annotations for more members than the file has")
	}
	c.offset += 4 + 8*fields // The count of annotated parameters, and the fields' annotations.
	methodSets = map[uint32]uint32{}
	for ; methods > 0 && f.err == nil; methods-- {
		index := c.u32()
		methodSets[index] = c.u32()
	}
	return own, methodSets
}

// maxMethods is the format's limit on the methods of one file.
const maxMethods = 1 << 16

// methods reads a class_data_item.
func (f *file) methods(offset uint32, annotationSets map[uint32]uint32) (kept []Method) {
	c := f.at(offset)
	fields := uint64(c.uleb128()) + uint64(c.uleb128())
	direct, virtual := c.uleb128(), c.uleb128()
	for ; fields > 0 && f.err == nil; fields-- {
		c.uleb128() // The field's index.
		c.uleb128() // Its access flags.
	}
	for _, count := range [...]uint32{direct, virtual} {
		for index := uint32(0); count > 0 && f.err == nil; count-- {
			index += c.uleb128()
			method := f.method(index)
			method.Access, method.Annotations = Access(c.uleb128()), f.annotationSet(annotationSets[index])
			c.uleb128() // The offset of its code.
			if f.KeepMethod(method) {
				f.keep(len(method.Name) + entryCost*(1+len(method.Annotations)))
				kept = append(kept, method)
			}
		}
	}
	return kept
}

func (f *file) method(index uint32) Method {
	id := f.item(f.methodIDs, index)
	id.offset += 2 // The class.
	proto := f.item(f.protoIDs, id.u16())
	// A prototype's short form has a letter for the result, and one for each parameter.
	short := f.text(proto.u32())
	return Method{Name: f.text(id.u32()), HasParameters: len(short) > 1, ReturnsVoid: short != "" && short[0] == 'V'}
}

const visibleAtRunTime = 1

func (f *file) annotationSet(offset uint32) []Annotation {
	set, known := f.annotationSets[offset]
	if known || offset == 0 {
		f.stepsLeft -= len(set) // The caller looks through a shared set each time.
		return set
	}
	c := f.at(offset)
	for count := c.u32(); count > 0 && f.err == nil; count-- {
		item := f.at(c.u32())
		if item.u8() != visibleAtRunTime {
			continue
		}
		annotation := Annotation{Type: f.typeName(item.uleb128())}
		if f.KeepValues(annotation.Type) {
			annotation.Values = item.elements(0)
		}
		f.keep(entryCost)
		set = append(set, annotation)
	}
	f.keep(entryCost)
	f.annotationSets[offset] = set
	return set
}

func (c *cursor) elements(depth int) map[string][]string {
	values := map[string][]string{}
	c.keep(4 * entryCost)
	for count := c.uleb128(); count > 0 && c.err == nil; count-- {
		name := c.text(c.uleb128())
		c.keep(len(name) + entryCost)
		values[name] = c.appendValue(nil, depth)
	}
	return values
}

// The kinds of encoded_value that are read, or whose size is not in their first byte.
const (
	valueInt        = 0x04
	valueString     = 0x17
	valueType       = 0x18
	valueEnum       = 0x1b
	valueArray      = 0x1c
	valueAnnotation = 0x1d
	valueNull       = 0x1e
	valueBoolean    = 0x1f
)

const maxValueDepth = 16

// appendValue reads an encoded_value. It flattens arrays, and skips the kinds that [Annotation] does not hold.
func (c *cursor) appendValue(values []string, depth int) []string {
	if depth > maxValueDepth {
		c.fail("an annotation's values are nested more than %d deep", maxValueDepth)
	}
	head := c.u8()
	size := int(head>>5) + 1
	var text string
	switch head & 0x1f {
	case valueInt:
		unused := 64 - 8*size
		text = strconv.FormatInt(int64(c.unsigned(size))<<unused>>unused, 10)
	case valueString:
		text = c.text(uint32(c.unsigned(size)))
	case valueType:
		text = c.typeName(uint32(c.unsigned(size)))
	case valueEnum:
		field := c.item(c.fieldIDs, uint32(c.unsigned(size)))
		field.offset += 4 // The field's class and type.
		text = c.text(field.u32())
	case valueArray:
		for count := c.uleb128(); count > 0 && c.err == nil; count-- {
			values = c.appendValue(values, depth+1)
		}
		return values
	case valueAnnotation:
		c.uleb128() // Its type.
		c.elements(depth + 1)
		return values
	case valueNull, valueBoolean:
		return values
	default:
		c.unsigned(size)
		return values
	}
	c.keep(len(text) + entryCost)
	return append(values, text)
}
