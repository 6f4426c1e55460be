package rc

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Service is a "service" section: a program that init starts and watches.
type Service struct {
	Name string
	// Alias, which Android does not have, is a second name for the service. Its process runs under that name.
	Alias string
	// Args starts with the program's path.
	Args    []string
	Classes []string
	UID     int
	// Groups has the primary group first.
	Groups  []int
	Sockets []Socket
	// Environment holds NAME=value.
	Environment []string
	OnRestart   []Command
	// OnExit, which Android does not have, runs each time the process ends, even if the service was stopped.
	OnExit []Command

	// Disabled keeps class_start from starting the service.
	Disabled bool
	// OneShot keeps init from restarting the service when it exits.
	OneShot bool
	// Critical shuts the device down if the service exits repeatedly.
	Critical bool
	// LabEnvironment, which Android does not have, gives the service init's LAB_ variables. They hold the device's credentials.
	LabEnvironment bool
}

// Socket is a stream socket in /dev/socket that init makes for a service.
type Socket struct {
	Name string
	Ownership
}

// Ownership is a file's mode and owners.
type Ownership struct {
	Mode     os.FileMode
	UID, GID int
}

// ParseOwnership parses an octal mode, a user and a group. Missing words default to 0755, root and root.
func ParseOwnership(words []string) (Ownership, error) {
	fields := [3]string{"0755", "root", "root"}
	copy(fields[:], words)
	mode, err := strconv.ParseUint(fields[0], 8, 9)
	if err != nil {
		return Ownership{}, fmt.Errorf("%q is not an octal mode up to 777", fields[0])
	}
	uid, uidErr := parseID(fields[1])
	gid, gidErr := parseID(fields[2])
	return Ownership{Mode: os.FileMode(mode), UID: uid, GID: gid}, cmp.Or(uidErr, gidErr)
}

func parseID(word string) (int, error) {
	if id, ok := android.IDByName(word); ok {
		return id, nil
	}
	id, err := strconv.ParseUint(word, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("unknown user or group %q", word)
	}
	return int(id), nil
}

func (s *Service) addOption(l line) error {
	const many = 64
	name, args := l.words[0], l.words[1:]
	option := func(least, most int, apply func() error) error {
		if err := checkArity(name, args, least, most); err != nil {
			return err
		}
		return apply()
	}
	flag := func(field *bool) error { return option(0, 0, func() error { *field = true; return nil }) }
	commands := func(field *[]Command) error {
		return option(1, many, func() error {
			command, err := parseCommand(l.number, args)
			*field = append(*field, command)
			return err
		})
	}
	switch name {
	case "alias":
		return option(1, 1, func() error { s.Alias = args[0]; return nil })
	case "disabled":
		return flag(&s.Disabled)
	case "oneshot":
		return flag(&s.OneShot)
	case "critical":
		return flag(&s.Critical)
	case "lab_environment":
		return flag(&s.LabEnvironment)
	case "class":
		return option(1, many, func() error { s.Classes = args; return nil })
	case "setenv":
		return option(2, 2, func() error { s.Environment = append(s.Environment, args[0]+"="+args[1]); return nil })
	case "user":
		return option(1, 1, func() (err error) { s.UID, err = parseID(args[0]); return err })
	case "group":
		return option(1, many, func() error { return s.addGroups(args) })
	case "socket":
		return option(3, 5, func() error { return s.addSocket(args) })
	case "onrestart":
		return commands(&s.OnRestart)
	case "onexit":
		return commands(&s.OnExit)
	}
	return fmt.Errorf("unknown service option %q", name)
}

func (s *Service) addGroups(names []string) error {
	for _, name := range names {
		gid, err := parseID(name)
		if err != nil {
			return err
		}
		s.Groups = append(s.Groups, gid)
	}
	return nil
}

func (s *Service) addSocket(args []string) error {
	if name := args[0]; name == "" || strings.ContainsAny(name, "/.=") {
		return fmt.Errorf("%q cannot name a socket", name)
	}
	if args[1] != "stream" {
		return fmt.Errorf("socket type %q is not supported: use stream", args[1])
	}
	ownership, err := ParseOwnership(args[2:])
	s.Sockets = append(s.Sockets, Socket{Name: args[0], Ownership: ownership})
	return err
}
