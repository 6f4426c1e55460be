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
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// A session is a directory in the staging directory. It holds a file with the session format's version and the
// arguments of install-create, the files written so far, and an empty file for each split to remove or child session.
const (
	sessionPrefix  = "vmdl"
	sessionFile    = "session"
	sessionVersion = "1"
	sessionMaxAge  = time.Hour
	maxSessions    = 1024

	writtenSuffix = ".apk"
	removedSuffix = ".removed"
	childSuffix   = ".child"
)

type session struct {
	id int64
	options
}

func sessionDir(id int64) string {
	return fmt.Sprintf("%s/%s%d.tmp", ipc.StagingDir, sessionPrefix, id)
}

// path returns the path of a file in the session.
func (s *session) path(name, suffix string) string {
	return filepath.Join(sessionDir(s.id), name+suffix)
}

// names returns the names, without the suffix, of the session's files of one kind.
func (s *session) names(suffix string) []string {
	names, _ := filepath.Glob(s.path("*", suffix)) // Glob fails only for a malformed pattern.
	for i, name := range names {
		names[i] = strings.TrimSuffix(filepath.Base(name), suffix)
	}
	return names
}

// mark adds empty files to the session.
func (s *session) mark(c *shellcmd.Call, suffix string, names []string) error {
	if len(s.names(suffix))+len(names) > maxFiles {
		return tooManyFiles(s.id)
	}
	for _, name := range names {
		if err := os.WriteFile(s.path(name, suffix), nil, 0o660); err != nil {
			return reportFailure(c, err)
		}
	}
	c.Println("Success")
	return nil
}

func tooManyFiles(id int64) error {
	return binder.Errorf(binder.IllegalState, "Too many files in session %d: the limit is %d", id, maxFiles)
}

// remove deletes the session and its children.
func (s *session) remove() (err error) {
	for _, child := range s.children() {
		err = errors.Join(err, os.RemoveAll(sessionDir(child)))
	}
	return errors.Join(err, os.RemoveAll(sessionDir(s.id)))
}

func (s *session) children() (ids []int64) {
	for _, name := range s.names(childSuffix) {
		if id, err := strconv.ParseInt(name, 10, 64); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

func (in *installer) createSession(c *shellcmd.Call) error {
	record := strings.Join(append([]string{sessionVersion}, c.Args...), "\x00")
	in.readOptions(c)
	if err := c.CheckEnd(); err != nil {
		return err
	}
	removeStale()
	if open, _ := filepath.Glob(ipc.StagingDir + "/" + sessionPrefix + "*"); len(open) >= maxSessions {
		return binder.Errorf(binder.IllegalState, "Too many active sessions for UID %d: commit or abandon some", os.Getuid())
	}
	id := 1 + rand.Int64N(math.MaxInt32)
	dir := sessionDir(id)
	if err := os.Mkdir(dir, 0o770); err != nil {
		return reportFailure(c, err)
	}
	if err := os.WriteFile(filepath.Join(dir, sessionFile), []byte(record), 0o660); err != nil {
		return reportFailure(c, errors.Join(err, os.RemoveAll(dir)))
	}
	c.Printf("Success: created install session [%d]\n", id)
	return nil
}

func (in *installer) openSession(c *shellcmd.Call, id int64) (*session, error) {
	if c.Err() != nil {
		return nil, c.Err()
	}
	record, err := os.ReadFile(filepath.Join(sessionDir(id), sessionFile))
	if err != nil {
		return nil, binder.Errorf(binder.Security, "Caller has no access to session %d", id)
	}
	fields := strings.Split(string(record), "\x00")
	if fields[0] != sessionVersion {
		return nil, binder.Errorf(binder.IllegalState, "Session %d was made by a newer device image: create another", id)
	}
	stored := shellcmd.New(c.Context, fields[1:], nil, nil)
	return &session{id, in.readOptions(stored)}, stored.Err()
}

func (in *installer) writeSession(c *shellcmd.Call) error {
	size := int64(-1)
	for option := range c.Flags {
		if option != "-S" {
			c.Unknown(option)
		}
		size = readSize(c)
	}
	s, err := in.openSession(c, c.Int("install-write"))
	if err != nil {
		return err
	}
	name, source := c.Required("install-write"), cmp.Or(c.Next(), "-")
	switch {
	case strings.Contains(name, "/") || name == "" || len(name) > 200:
		c.Reject("Invalid name: %s", name)
	case s.multiPackage:
		c.Reject("Session %d is a multi-package session: write to one of its children", s.id)
	case len(s.names(writtenSuffix)) >= maxFiles:
		return tooManyFiles(s.id)
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	apk, err := in.receive(c, source, size)
	if err != nil {
		return err
	}
	info, err := apk.Stat()
	if err != nil {
		return err
	}
	// The file is completed under a temporary name and then renamed, so that a session never holds part of a file.
	temporary := filepath.Join(ipc.StagingDir, stagedName(0))
	defer os.Remove(temporary) //nolint:errcheck // it has usually been renamed
	err = linkOrCopy(apk, temporary)
	if err == nil {
		err = os.Rename(temporary, s.path(name, writtenSuffix))
	}
	if err != nil {
		return reportFailure(c, err)
	}
	c.Printf("Success: streamed %d bytes\n", info.Size())
	return nil
}

func (in *installer) removeInSession(c *shellcmd.Call) error {
	s, err := in.openSession(c, c.Int("install-remove"))
	switch {
	case err != nil:
		return err
	case len(c.Args) == 0:
		c.Println("Error: split name not specified")
		return shellcmd.Exit(1)
	case !s.inherit:
		return binder.Errorf(binder.IllegalState, "Must specify package name to remove a split: create the session with -p")
	}
	for _, split := range c.Args {
		if !android.IsSplitName(split) {
			return binder.Errorf(binder.IllegalArgument, "Invalid marker: %s%s", split, removedSuffix)
		}
	}
	return s.mark(c, removedSuffix, c.Args)
}

func (in *installer) addSessions(c *shellcmd.Call) error {
	parent, err := in.openSession(c, c.Int("install-add-session"))
	switch {
	case err != nil:
		return err
	case len(c.Args) == 0:
		c.Println("Error: At least two sessions are required.")
		return shellcmd.Exit(1)
	case !parent.multiPackage:
		return c.Fail(1, "Error: parent session ID is not a multi-package session")
	}
	var ids []string
	for len(c.Args) > 0 {
		child, err := in.openSession(c, c.Int("install-add-session"))
		if err != nil {
			return err
		}
		if child.multiPackage {
			return binder.Errorf(binder.IllegalState, "Multi-session %d can't be a child.", child.id)
		}
		ids = append(ids, strconv.FormatInt(child.id, 10))
	}
	return parent.mark(c, childSuffix, ids)
}

func (in *installer) commitSession(c *shellcmd.Call) error {
	s, err := in.openSession(c, c.Int("install-commit"))
	if err := cmp.Or(err, c.CheckEnd()); err != nil {
		return err
	}
	defer s.remove() //nolint:errcheck // removeStale removes what is left
	ids := s.children()
	if len(ids) == 0 {
		ids = []int64{s.id}
	}
	var changes []*change
	for _, id := range ids {
		member, err := in.openSession(c, id)
		if err != nil {
			return err
		}
		ch := &change{options: member.options, removed: member.names(removedSuffix)}
		for _, name := range member.names(writtenSuffix) {
			file, err := in.open(member.path(name, writtenSuffix))
			if err != nil {
				return reportFailure(c, err)
			}
			ch.add(name, file)
		}
		changes = append(changes, ch)
	}
	return in.commit(c, changes...)
}

func (in *installer) abandonSession(c *shellcmd.Call) error {
	s, err := in.openSession(c, c.Int("install-abandon"))
	if err := cmp.Or(err, c.CheckEnd()); err != nil {
		return err
	}
	if err := s.remove(); err != nil {
		return err
	}
	c.Println("Success")
	return nil
}
