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
		if w.writePresence(v) {
			w.write(v.Elem())
		}
	case reflect.Slice:
		w.writeSlice(v)
	case reflect.Map:
		// A nil map stays nil, so that "no saved state" differs from an empty saved state.
		if w.writePresence(v) {
			w.writeUint(uint64(v.Len()))
			for entry := v.MapRange(); entry.Next(); {
				w.write(entry.Key())
				w.write(entry.Value())
			}
		}
	case reflect.Interface:
		if w.writePresence(v) {
			ref := v.Interface().(Binder).reference()
			w.writeUint(uint64(ref.pid))
			w.writeUint(uint64(ref.nonce))
			w.writeUint(ref.object)
		}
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

// writePresence writes whether v is not nil, and returns the same.
func (w *parcelWriter) writePresence(v reflect.Value) bool {
	w.writeBool(!v.IsNil())
	return !v.IsNil()
}

// parcelReader reads what a parcelWriter wrote, or whatever an app sent instead.
// After a failure every read gives zero.
type parcelReader struct {
	process *Process
	unread  []byte
	failed  bool
}

// readAll fills v from the rest of the parcel, which must hold exactly one such value.
func (r *parcelReader) readAll(v reflect.Value) error {
	r.read(v)
	if r.failed || len(r.unread) > 0 {
		return Errorf(BadParcel, "the parcel does not hold a %s", v.Type())
	}
	return nil
}

func (r *parcelReader) read(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(r.readBool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		zigzag := r.readUint()
		n := int64(zigzag>>1) ^ -int64(zigzag&1)
		r.require(!v.OverflowInt(n))
		v.SetInt(n)
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		n := r.readUint()
		r.require(!v.OverflowUint(n))
		v.SetUint(n)
	case reflect.Float64:
		v.SetFloat(math.Float64frombits(r.readUint()))
	case reflect.String:
		v.SetString(string(r.readBytes()))
	case reflect.Struct:
		for i := range v.NumField() {
			r.read(v.Field(i))
		}
	case reflect.Pointer:
		if r.readBool() {
			v.Set(reflect.New(v.Type().Elem()))
			r.read(v.Elem())
		}
	case reflect.Slice:
		r.readSlice(v)
	case reflect.Map:
		if r.readBool() {
			r.readMap(v)
		}
	case reflect.Interface:
		if r.readBool() {
			ref := reference{address: address{pid: uint32(r.readUint()), nonce: uint32(r.readUint())}, object: r.readUint()}
			*v.Addr().Interface().(*Binder) = r.process.resolve(ref)
		}
	default:
		panic("binder: a parcel cannot hold " + v.Type().String())
	}
}

func (r *parcelReader) require(ok bool) bool {
	if !ok {
		r.failed, r.unread = true, nil
	}
	return ok
}

func (r *parcelReader) readUint() uint64 {
	n, size := binary.Uvarint(r.unread)
	if !r.require(size > 0) {
		return 0
	}
	r.unread = r.unread[size:]
	return n
}

func (r *parcelReader) readBool() bool {
	n := r.readUint()
	return r.require(n <= 1) && n == 1
}

// readCount reads the length of something whose elements take a byte or more each.
func (r *parcelReader) readCount() int {
	n := r.readUint()
	if !r.require(n <= uint64(len(r.unread))) {
		return 0
	}
	return int(n)
}

func (r *parcelReader) readBytes() []byte {
	n := r.readCount()
	b := r.unread[:n:n]
	r.unread = r.unread[n:]
	return b
}

func (r *parcelReader) readSlice(v reflect.Value) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		if b := r.readBytes(); len(b) > 0 {
			v.SetBytes(b)
		}
		return
	}
	// The slice grows in steps, so that a false count cannot allocate more than the parcel really holds.
	const step = 32
	for i, count := 0, r.readCount(); i < count && !r.failed; i++ {
		v.Grow(min(count-i, step))
		v.SetLen(i + 1)
		r.read(v.Index(i))
	}
}

func (r *parcelReader) readMap(v reflect.Value) {
	v.Set(reflect.MakeMap(v.Type()))
	for count := r.readCount(); count > 0 && !r.failed; count-- {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		r.read(key)
		r.read(value)
		v.SetMapIndex(key, value)
	}
}
