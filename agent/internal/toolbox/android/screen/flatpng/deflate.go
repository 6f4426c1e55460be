package flatpng

import (
	"encoding/binary"
	"math/bits"
)

// Deflate's alphabet (RFC 1951) has the 256 bytes, the end of a block, and then the lengths of matches.
const (
	endOfBlock         = 256
	longestMatchSymbol = 285
	symbolCount        = 286
	minMatch, maxMatch = 3, 258
	adlerModulus       = 65521
)

// codeLength defines a complete Huffman code that favours what rows' differences are made of: zeros, and the longest match.
func codeLength(symbol int) uint {
	switch {
	case symbol == 0:
		return 2
	case symbol == longestMatchSymbol:
		return 3
	case symbol <= 4 || symbol >= 253:
		return 8
	}
	return 9
}

// deflater writes a zlib stream of one block, in which every match repeats the pixel before it.
type deflater struct {
	out []byte
	// pending holds the bits that are not yet in out, and pendingCount their number.
	pending      uint64
	pendingCount uint
	codes        [symbolCount]struct{ bits, length uint16 }
	// sum and sumOfSums are the halves of the Adler-32 checksum. They are reduced once a row.
	sum, sumOfSums uint64
}

// start writes the headers of the stream and of its block, after the content of buffer.
func (d *deflater) start(buffer []byte) {
	d.out, d.sum = append(buffer, 0x78, 0x01), 1
	var code uint16
	for length := uint(1); length <= 9; length++ {
		code <<= 1
		for symbol := range symbolCount {
			if codeLength(symbol) == length {
				d.codes[symbol].bits, d.codes[symbol].length = bits.Reverse16(code)>>(16-length), uint16(length)
				code++
			}
		}
	}
	// Distances 1 and 4 have codes of one bit. Only 4 is used, but some decoders want a complete code.
	distanceLengths := [...]uint{1, 0, 0, 1}
	const lastDynamicBlock, repeatSymbols, plainLengths = 0b101, 3, 16
	d.put(lastDynamicBlock, 3)
	d.put(symbolCount-257, 5)
	d.put(uint64(len(distanceLengths)-1), 5)
	// The code lengths are themselves coded: each in four bits, without the symbols that repeat a length.
	d.put(repeatSymbols+plainLengths-4, 4)
	d.put(0, 3*repeatSymbols)
	for range plainLengths {
		d.put(4, 3)
	}
	putLength := func(length uint) { d.put(uint64(bits.Reverse8(uint8(length))>>4), 4) }
	for symbol := range symbolCount {
		putLength(codeLength(symbol))
	}
	for _, length := range distanceLengths {
		putLength(length)
	}
}

// put writes at most 32 bits.
func (d *deflater) put(value uint64, count uint) {
	d.pending |= value << (d.pendingCount & 63)
	d.pendingCount += count
	if d.pendingCount >= 32 {
		d.out = binary.LittleEndian.AppendUint32(d.out, uint32(d.pending))
		d.pending >>= 32
		d.pendingCount -= 32
	}
}

func (d *deflater) putSymbol(symbol int) {
	code := d.codes[symbol]
	d.put(uint64(code.bits), uint(code.length))
}

// literal writes the byte that starts a row.
func (d *deflater) literal(value byte) {
	d.putSymbol(int(value))
	d.sum = (d.sum + uint64(value)) % adlerModulus
	d.sumOfSums = (d.sumOfSums + d.sum) % adlerModulus
}

// run writes a pixel, whose first byte is its lowest, count times.
func (d *deflater) run(pixel uint32, count int) {
	if count == 0 {
		return
	}
	r, g, b, a := uint64(byte(pixel)), uint64(byte(pixel>>8)), uint64(byte(pixel>>16)), uint64(pixel>>24)
	n, total := uint64(count), r+g+b+a
	d.sumOfSums += n*(4*d.sum+4*r+3*g+2*b+a) + 2*n*(n-1)*total
	d.sum += n * total

	d.putPair(byte(r), byte(g))
	d.putPair(byte(b), byte(a))
	for left := (count - 1) * pixelSize; left > 0; {
		length := min(left, maxMatch)
		if left > length && left-length < minMatch {
			length = left - minMatch
		}
		d.putMatch(length)
		left -= length
	}
}

func (d *deflater) putPair(first, second byte) {
	x, y := d.codes[first], d.codes[second]
	d.put(uint64(x.bits)|uint64(y.bits)<<(x.length&63), uint(x.length+y.length))
}

func (d *deflater) putMatch(length int) {
	if length == maxMatch {
		d.putSymbol(longestMatchSymbol)
	} else {
		// After the first eight lengths, each group of four symbols has one more extra bit.
		offset := uint(length - minMatch)
		extra := uint(max(bits.Len(offset)-3, 0))
		d.putSymbol(endOfBlock + 1 + int(4*extra+offset>>extra))
		d.put(uint64(offset&(1<<extra-1)), extra)
	}
	const distanceOfOnePixel = 1
	d.put(distanceOfOnePixel, 1)
}

func (d *deflater) finish() {
	d.putSymbol(endOfBlock)
	d.out = append(d.out, binary.LittleEndian.AppendUint32(nil, uint32(d.pending))[:(d.pendingCount+7)/8]...)
	d.out = binary.BigEndian.AppendUint32(d.out, uint32(d.sumOfSums%adlerModulus<<16|d.sum%adlerModulus))
}
