package images

import (
	"os"
	"os/exec"
	"path/filepath"
)

// shippedDir is where a release keeps the device's programs for a processor.
func shippedDir(beside, arch string) string { return filepath.Join(beside, "device", "linux-"+arch) }

// Ship copies the image's programs to where a lab executable in dir looks for them, so that the executable needs no Go toolchain.
func (i *Image) Ship(dir string) error {
	bin, programs := filepath.Join(i.Root, "system", "bin"), tree{}
	entries, err := os.ReadDir(bin)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !entry.Type().IsRegular() {
			continue
		}
		content, err := os.ReadFile(filepath.Join(bin, entry.Name()))
		if err != nil {
			return err
		}
		programs[entry.Name()] = node{0o755, string(content)}
	}
	to := shippedDir(dir, i.Arch)
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return programs.write(to)
}

// Source describes where the default image's programs come from. It fails if there are neither prebuilt programs nor a go command.
func Source(arch string) (string, error) {
	if shipped, ok := findPrebuilt(arch); ok {
		return "its programs are in " + shipped.dir, nil
	}
	tool, err := exec.LookPath("go")
	if err != nil {
		return "", errNoGo
	}
	return "its programs are built with " + tool, nil
}
