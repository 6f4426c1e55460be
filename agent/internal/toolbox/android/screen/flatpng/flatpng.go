// Package flatpng writes a PNG row by row, and is fast for pictures that are mostly flat colour.
//
// Each row is stored as its difference from the row above, and only runs of equal pixels are compressed.
// A run costs almost nothing whatever its length, where image/png filters, hashes and sums every byte.
package flatpng

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
)

const (
	pixelSize = 4
	// chunkSize is how much compressed data collects before it is written.
	chunkSize = 32 << 10
	filterUp  = 2
)

// Writer writes one 8-bit RGBA image.
type Writer struct {
	out    io.Writer
	err    error
	stream deflater
	above  []byte
}

// NewWriter starts an image. The caller writes height rows, and then calls Close.
func NewWriter(out io.Writer, width, height int) *Writer {
	const bitDepth, colorRGBA = 8, 6
	w := &Writer{out: out, above: make([]byte, width*pixelSize)}
	w.write([]byte("\x89PNG\r\n\x1a\n"))
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	w.chunk("IHDR", append(header, bitDepth, colorRGBA, 0, 0, 0))
	w.stream.start(make([]byte, 0, chunkSize+2*len(w.above)))
	return w
}

// WriteRow adds the next row, which has four bytes for each pixel.
func (w *Writer) WriteRow(row []byte) error {
	w.stream.literal(filterUp)
	if bytes.Equal(row, w.above) {
		w.stream.run(0, len(row)/pixelSize)
	} else {
		w.writeDifferences(row)
		copy(w.above, row)
	}
	if len(w.stream.out) >= chunkSize {
		w.flush()
	}
	return w.err
}

func (w *Writer) writeDifferences(row []byte) {
	// Comparing a block at a time skips most of a row.
	const block = 16 * pixelSize
	var current uint32
	count := 0
	for start := 0; start < len(row); start += block {
		pixels := row[start:min(start+block, len(row))]
		above := w.above[start:][:len(pixels)]
		if current == 0 && bytes.Equal(pixels, above) {
			count += len(pixels) / pixelSize
			continue
		}
		for i := 0; i+pixelSize <= len(pixels); i += pixelSize {
			difference := subtractBytes(binary.LittleEndian.Uint32(pixels[i:]), binary.LittleEndian.Uint32(above[i:]))
			if difference != current {
				w.stream.run(current, count)
				current, count = difference, 0
			}
			count++
		}
	}
	w.stream.run(current, count)
}

// subtractBytes subtracts each byte of b from that of a, with no borrow between bytes.
func subtractBytes(a, b uint32) uint32 {
	const high = 0x80808080
	return ((a | high) - (b &^ high)) ^ ((a ^ ^b) & high)
}

// Close ends the image, and returns the first error of any write.
func (w *Writer) Close() error {
	w.stream.finish()
	w.flush()
	w.chunk("IEND", nil)
	return w.err
}

func (w *Writer) flush() {
	w.chunk("IDAT", w.stream.out)
	w.stream.out = w.stream.out[:0]
}

func (w *Writer) chunk(kind string, data []byte) {
	w.write(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), kind...))
	w.write(data)
	sum := crc32.Update(crc32.ChecksumIEEE([]byte(kind)), crc32.IEEETable, data)
	w.write(binary.BigEndian.AppendUint32(nil, sum))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
	}
}
