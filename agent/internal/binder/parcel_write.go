//go:build linux

package binder

import (
	"encoding/binary"
	"math"
	"reflect"
)

// parcelWriter flattens values. Both ends know the type, so the parcel holds only
// the fields in order: integers as varints, and a count before each string, slice
// and map. Every field must be exported, and no type may contain itself.
type parcelWriter struct{ bytes []byte }

func (w *parcelWriter) write(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		w.writeBool(v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		w.bytes = binary.AppendVarint(w.bytes, v.Int())
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		w.writeUint(v.Uint())
	case reflect.Float64:
		w.writeUint(math.Float64bits(v.Float()))
	case reflect.String:
		w.writeString(v.String())
	case reflect.Struct:
		for i := range v.NumField() {
			w.write(v.Field(i))
		}
	case reflect.Pointer:
		w.writeBool(!v.IsNil())
		if !v.IsNil() {
			w.write(v.Elem())
		}
	case reflect.Slice:
		w.writeSlice(v)
	case reflect.Map:
		// A nil map stays nil, so that "no saved state" differs from an empty saved state.
		w.writeBool(!v.IsNil())
		if !v.IsNil() {
			w.writeUint(uint64(v.Len()))
			for entry := v.MapRange(); entry.Next(); {
				w.write(entry.Key())
				w.write(entry.Value())
			}
		}
	case reflect.Interface:
		w.writeBinder(v)
	default:
		panic("binder: a parcel cannot hold " + v.Type().String())
	}
}

func (w *parcelWriter) writeBool(b bool) {
	var n byte
	if b {
		n = 1
	}
	w.bytes = append(w.bytes, n)
}

func (w *parcelWriter) writeUint(n uint64) { w.bytes = binary.AppendUvarint(w.bytes, n) }

func (w *parcelWriter) writeString(s string) {
	w.writeUint(uint64(len(s)))
	w.bytes = append(w.bytes, s...)
}

func (w *parcelWriter) writeSlice(v reflect.Value) {
	w.writeUint(uint64(v.Len()))
	if v.Type().Elem().Kind() == reflect.Uint8 {
		w.bytes = append(w.bytes, v.Bytes()...)
		return
	}
	for i := range v.Len() {
		w.write(v.Index(i))
	}
}

func (w *parcelWriter) writeBinder(v reflect.Value) {
	w.writeBool(!v.IsNil())
	if v.IsNil() {
		return
	}
	ref := v.Interface().(Binder).reference()
	w.writeUint(uint64(ref.pid))
	w.writeUint(uint64(ref.nonce))
	w.writeUint(ref.object)
}
