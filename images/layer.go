package images

import (
	"archive/tar"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"os"
	"time"
)

// Identify returns an image's id: a digest of its architecture and of its root filesystem's content.
func Identify(root, arch string) (string, error) {
	sum := sha256.New()
	sum.Write([]byte(arch))
	if err := WriteLayer(sum, root); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)[:8]), nil
}

// BuildTime is used for every timestamp in an image, so that equal content gives equal bytes.
var BuildTime = time.Date(2009, time.January, 1, 0, 0, 0, 0, time.UTC)

// WriteLayer writes a root filesystem as a tar archive, in which uid 0 owns every file.
func WriteLayer(w io.Writer, root string) error {
	archive := tar.NewWriter(w)
	files := os.DirFS(root)
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		header := &tar.Header{Name: name, Mode: int64(info.Mode().Perm()), ModTime: BuildTime}
		var content []byte
		switch entry.Type() {
		case fs.ModeDir:
			header.Typeflag, header.Name = tar.TypeDir, name+"/"
		case fs.ModeSymlink:
			header.Typeflag, header.Mode = tar.TypeSymlink, 0o777
			header.Linkname, err = fs.ReadLink(files, name)
		default:
			content, err = fs.ReadFile(files, name)
			header.Typeflag, header.Size = tar.TypeReg, int64(len(content))
		}
		if err == nil {
			err = archive.WriteHeader(header)
		}
		if err == nil {
			_, err = archive.Write(content)
		}
		return err
	})
	if err != nil {
		return err
	}
	return archive.Close()
}
