package images

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// node is a file, a directory, or a symbolic link whose data is its target.
type node struct {
	mode fs.FileMode
	data string
}

// tree holds nodes by slash-separated relative path. Parent directories are implied.
type tree map[string]node

func (t tree) addFiles(from fs.FS, under string, wanted func(name string) bool) error {
	return fs.WalkDir(from, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !wanted(name) {
			return err
		}
		data, err := fs.ReadFile(from, name)
		t[path.Join(under, name)] = node{0o644, string(data)}
		return err
	})
}

func (t tree) fingerprint() string {
	sum := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(t)) {
		fmt.Fprintf(sum, "%q %o %d %s", name, t[name].mode, len(t[name].data), t[name].data)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// write creates the tree, with the same modes whatever the umask.
func (t tree) write(root string) error {
	all := maps.Clone(t)
	for name := range t {
		for name != "." {
			name = path.Dir(name)
			if _, ok := all[name]; !ok {
				all[name] = node{mode: fs.ModeDir | 0o755}
			}
		}
	}
	if err := all["."].write(root); err != nil {
		return err
	}
	delete(all, ".")
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if err := all[name].write(filepath.Join(root, name)); err != nil {
			return err
		}
	}
	return nil
}

func (n node) write(path string) error {
	var err error
	switch n.mode.Type() {
	case fs.ModeSymlink:
		return os.Symlink(n.data, path)
	case fs.ModeDir:
		err = os.Mkdir(path, n.mode)
	default:
		err = os.WriteFile(path, []byte(n.data), n.mode)
	}
	if err != nil {
		return err
	}
	return os.Chmod(path, n.mode)
}
