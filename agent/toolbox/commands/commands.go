// Package commands names the commands of a device's toolbox binary, so that an
// image can link each name to it. It is not a public API.
package commands

import "strings"

const names = `[ am base64 basename cat chmod chown cmd cmp content cp cut date dd df dirname
du dumpsys echo egrep env expr false fgrep find getprop grep head hostname id input kill killall
ln log logcat ls md5sum mkdir mktemp monkey mv nc od pgrep pidof pkill pm printenv printf ps pwd
readlink realpath reboot rm rmdir sed seq service setprop settings sh sha1sum sha256sum sleep
sort stat sync tail tee test timeout touch tr true uname uniq uptime wc which whoami wm xargs yes`

// Names returns every command, sorted. Each is a symbolic link to toolbox in /system/bin.
func Names() []string { return strings.Fields(names) }
