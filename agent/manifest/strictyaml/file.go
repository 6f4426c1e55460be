package strictyaml

import (
	"fmt"
	"io"
	"os"
)

// ReadFile reads a file, but no more of it than [Parse] needs to accept or refuse it.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxSize+1))
}

// ParseFile is Parse for a file, whose path it adds to its own errors.
func ParseFile(path string) (Value, error) {
	data, err := ReadFile(path)
	if err != nil {
		return Value{}, err
	}
	root, err := Parse(data)
	if err != nil {
		return Value{}, fmt.Errorf("%s: %w", path, err)
	}
	return root, nil
}
