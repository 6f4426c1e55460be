package images

import (
	"io/fs"
	"path"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// standardDirectories are the image's mount points, and the read-only directories that tools expect of a phone.
// init.rc makes the directories under /data.
const standardDirectories = `data dev proc sys/devices/system/cpu mnt/asec mnt/obb
system/app system/framework system/lib64 system/priv-app vendor/bin vendor/etc vendor/lib64`

// standardPaths returns the image's directories, and its links other than the toolbox's commands.
func standardPaths() tree {
	t := tree{}
	for dir := range strings.FieldsSeq(standardDirectories) {
		t[dir] = node{mode: fs.ModeDir | 0o755}
	}
	for _, dir := range []string{"root", path.Dir(bootenv.LinkDir[1:]), bootenv.LinkDir[1:]} {
		t[dir] = node{mode: fs.ModeDir | 0o700}
	}
	for name, target := range map[string]string{
		"bin":                      "system/bin",
		"bugreports":               "data/user_de/0/com.android.shell/files/bugreports",
		"cache":                    "data/cache",
		"mnt/sdcard":               "../sdcard",
		"mnt/user/0/primary":       "../../../storage/emulated/0",
		"sdcard":                   "data/media/0",
		"storage/emulated/0":       "../../data/media/0",
		"storage/self/primary":     "../emulated/0",
		"system/bin/agent":         "init",
		"system/bin/system_server": "init",
		"system/vendor":            "../vendor",
		"system/xbin/su":           "../bin/toolbox",
	} {
		t[name] = node{fs.ModeSymlink, target}
	}
	return t
}
