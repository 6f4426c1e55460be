package link

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
)

// MaxMessage is the largest message on a stream. It holds an InstallRequest with the largest manifest and profile.
const MaxMessage = 64 << 20

// WriteMessage sends a value as a length and JSON.
func WriteMessage[T any](w io.Writer, message T) error {
	framed, err := appendMessage(nil, message)
	if err != nil {
		return err
	}
	_, err = w.Write(framed)
	return err
}

func appendMessage[T any](b []byte, message T) ([]byte, error) {
	body, err := json.Marshal(message)
	if err != nil {
		return nil, err
	}
	if len(body) > MaxMessage {
		return nil, tooLarge(len(body), MaxMessage)
	}
	return appendFrame(b, body), nil
}

func appendFrame(b, body []byte) []byte {
	return append(binary.BigEndian.AppendUint32(b, uint32(len(body))), body...)
}

// ReadMessage reads one message that WriteMessage sent, and never reads past its end.
func ReadMessage[T any](r io.Reader) (T, error) { return readMessage[T](r, MaxMessage) }

func readMessage[T any](r io.Reader, limit int) (T, error) {
	var message T
	body, err := readFrame(r, limit)
	if err == nil {
		err = json.Unmarshal(body, &message)
	}
	return message, err
}

func readFrame(r io.Reader, limit int) ([]byte, error) {
	var header [4]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	size := int64(binary.BigEndian.Uint32(header[:]))
	if size > int64(limit) {
		return nil, tooLarge(int(size), limit)
	}
	// The buffer grows as data arrives, so that a false length cannot make it allocate much.
	body := bytes.NewBuffer(make([]byte, 0, min(size, 64<<10)+bytes.MinRead))
	if _, err := io.CopyN(body, r, size); err != nil {
		return nil, fmt.Errorf("link: message cut off: %w", io.ErrUnexpectedEOF)
	}
	return body.Bytes(), nil
}

func tooLarge(size, limit int) error {
	return fmt.Errorf("link: a message of %d bytes is over the limit of %d", size, limit)
}
