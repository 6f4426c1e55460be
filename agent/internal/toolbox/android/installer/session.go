//go:build linux

package installer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/manifest"
)

// A session is a directory in the staging directory. It holds the APKs written so
// far, and a file with the session format's version and the arguments of install-create.
const (
	sessionPrefix  = "vmdl"
	sessionFile    = "session"
	sessionVersion = "1"
	sessionMaxAge  = time.Hour
	maxSessions    = 1024
)

func sessionDir(id int64) string {
	return fmt.Sprintf("%s/%s%d.tmp", ipc.StagingDir, sessionPrefix, id)
}

func createSession(c *shellcmd.Call) error {
	record := strings.Join(append([]string{sessionVersion}, c.Args...), "\x00")
	installOptions(c)
	if c.Err() != nil {
		return c.Err()
	}
	removeStale()
	if open, _ := filepath.Glob(ipc.StagingDir + "/" + sessionPrefix + "*"); len(open) >= maxSessions {
		return binder.Errorf(binder.IllegalState, "Too many active sessions for UID %d: commit or abandon some", os.Getuid())
	}
	id := 1 + rand.Int64N(math.MaxInt32)
	dir := sessionDir(id)
	if err := os.Mkdir(dir, 0o770); err != nil {
		return storageFailure(c, err)
	}
	if err := os.WriteFile(filepath.Join(dir, sessionFile), []byte(record), 0o660); err != nil {
		return storageFailure(c, errors.Join(err, os.RemoveAll(dir)))
	}
	c.Printf("Success: created install session [%d]\n", id)
	return nil
}

// openSession takes a session's id from the arguments, and returns its directory and options.
func openSession(c *shellcmd.Call, verb string) (dir string, options []string, err error) {
	id := c.Int(verb)
	if c.Err() != nil {
		return "", nil, c.Err()
	}
	record, err := os.ReadFile(filepath.Join(sessionDir(id), sessionFile))
	if err != nil {
		return "", nil, binder.Errorf(binder.Security, "Caller has no access to session %d", id)
	}
	fields := strings.Split(string(record), "\x00")
	if fields[0] != sessionVersion {
		return "", nil, binder.Errorf(binder.IllegalState, "Session %d was made by a newer device image: create another", id)
	}
	return sessionDir(id), fields[1:], nil
}

func writeSession(c *shellcmd.Call, client *remote.Client) error {
	_, size := installOptions(c)
	dir, _, err := openSession(c, "install-write")
	if err != nil {
		return err
	}
	name := c.Required("install-write")
	if strings.Contains(name, "/") || name == "" || len(name) > 200 {
		c.Reject("Invalid name: %s", name)
		return c.Err()
	}
	apk, err := receive(c, client, cmp.Or(c.Next(), "-"), size)
	if err != nil {
		return err
	}
	defer apk.Close()
	info, err := apk.Stat()
	if err != nil {
		return err
	}
	// The file is completed under a temporary name and then renamed, so that a session never holds part of a file.
	temporary := filepath.Join(ipc.StagingDir, stagedName(0))
	defer os.Remove(temporary) //nolint:errcheck // it has usually been renamed
	err = linkOrCopy(apk, temporary)
	if err == nil {
		err = os.Rename(temporary, filepath.Join(dir, name+".apk"))
	}
	if err != nil {
		return storageFailure(c, err)
	}
	c.Printf("Success: streamed %d bytes\n", info.Size())
	return nil
}

func commitSession(c *shellcmd.Call) error {
	dir, options, err := openSession(c, "install-commit")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // removeStale removes what is left
	c.Args = options
	request, _ := installOptions(c)
	names, _ := filepath.Glob(dir + "/*.apk") // Glob fails only for a malformed pattern.
	if len(names) == 0 {
		return printFailure(c, manifest.CodeInvalidAPK, "No packages staged")
	}
	var apks []*os.File
	for _, name := range names {
		apk, err := os.Open(name)
		if err != nil {
			return storageFailure(c, err)
		}
		defer apk.Close()
		apks = append(apks, apk)
	}
	return commit(c, request, apks)
}

func abandonSession(c *shellcmd.Call) error {
	dir, _, err := openSession(c, "install-abandon")
	if err != nil {
		return err
	}
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	c.Println("Success")
	return nil
}
