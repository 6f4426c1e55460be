package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apijson"
)

// maxResultBytes is far above the largest result, whose size does not depend on the run's length.
const maxResultBytes = 16 << 20

type format func(io.Writer, *api.LoadResult) error

func formatOf(path string) (format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".json":
		return writeJSON, nil
	case ".csv":
		return writeCSV, nil
	case ".xml":
		return writeJUnit, nil
	case ".html", ".htm":
		return HTML, nil
	}
	return nil, fmt.Errorf("%q names no format: end it in .json, .csv, .xml (JUnit) or .html", path)
}

// CheckPath checks that Save could write to path. It leaves no new file behind, and does not change an existing one.
func CheckPath(path string) error {
	if _, err := formatOf(path); err != nil {
		return err
	}
	_, missing := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil || !errors.Is(missing, fs.ErrNotExist) {
		return err
	}
	return os.Remove(path)
}

// Save writes a result in the format that the path's extension names.
func Save(path string, r *api.LoadResult) error {
	write, err := formatOf(path)
	if err != nil {
		return err
	}
	var content bytes.Buffer
	if err := write(&content, r); err != nil {
		return err
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

func writeJSON(w io.Writer, r *api.LoadResult) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(apijson.Of(r))
}

// Read reads a result that was saved as JSON.
func Read(path string) (*api.LoadResult, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxResultBytes+1))
	if err != nil {
		return nil, err
	}
	result, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

func parse(data []byte) (*api.LoadResult, error) {
	const fix = "save one with `lab load --out FILE.json`"
	if len(data) > maxResultBytes {
		return nil, fmt.Errorf("it is over %d MiB, so it is no load's result: %s", maxResultBytes>>20, fix)
	}
	// Windows PowerShell writes redirected output as UTF-16.
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var head struct {
		Version int    `json:"version"`
		Offered *int64 `json:"offered"`
	}
	switch err := json.Unmarshal(text, &head); {
	case head.Version > api.LoadVersion:
		return nil, fmt.Errorf("it is a version %d result, and this lab reads up to version %d: upgrade lab", head.Version, api.LoadVersion)
	case err != nil:
		return nil, fmt.Errorf("it is not a load's result in JSON (%w): %s", err, fix)
	case head.Version < 1 || head.Offered == nil:
		return nil, fmt.Errorf("it is not a load's result: %s", fix)
	}
	var result api.LoadResult
	if err := json.Unmarshal(text, &result); err != nil {
		return nil, fmt.Errorf("the result is damaged: %w", err)
	}
	result.Timing = cmp.Or(result.Timing, api.TimingVirtual)
	return &result, nil
}
