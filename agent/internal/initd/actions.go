//go:build linux

package initd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/zygotelab/zygotelab/agent/internal/initd/rc"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const persistentProperties = "/data/persistent_properties"

func (d *daemon) trigger(event string) {
	d.runActions(func(a *rc.Action) bool { return a.Event == event })
}

// runActions runs each action that selected accepts, if its conditions hold.
func (d *daemon) runActions(selected func(*rc.Action) bool) {
	for _, action := range d.script.Actions {
		if selected(action) && d.conditionsHold(action.Conditions) {
			d.runCommands(action.Commands)
		}
	}
}

func (d *daemon) conditionsHold(conditions map[string]string) bool {
	for name, want := range conditions {
		if value := d.properties.Get(name); value != want && (want != "*" || value == "") {
			return false
		}
	}
	return true
}

// runCommands logs a command that fails and continues with the next, as Android's init does.
func (d *daemon) runCommands(commands []rc.Command) {
	for _, command := range commands {
		args, err := d.expand(command.Args)
		if err == nil {
			err = d.execute(command.Name, args)
		}
		if err != nil {
			logf("init.rc line %d: %s: %v", command.Line, command.Name, err)
		}
	}
}

func (d *daemon) expand(words []string) ([]string, error) {
	expanded := make([]string, len(words))
	for i, word := range words {
		var err error
		expanded[i], err = rc.Expand(word, d.properties.Get)
		if err != nil {
			return nil, err
		}
	}
	return expanded, nil
}

// execute runs one command. Package rc has already checked the number of arguments.
func (d *daemon) execute(name string, args []string) error {
	switch name {
	case "export":
		d.environment = append(d.environment, args[0]+"="+args[1])
	case "trigger":
		d.post(func() { d.trigger(args[0]) })
	case "class_start", "class_stop":
		for _, s := range d.services {
			if member := slices.Contains(s.Classes, args[0]); member && name == "class_stop" {
				d.stop(s)
			} else if member && !s.Disabled {
				d.start(s)
			}
		}
	case "setprop":
		return d.properties.Set(ipc.Property{Name: args[0], Value: args[1]})
	case "load_persist_props":
		return d.properties.LoadPersistent(persistentProperties)
	case "mkdir":
		return makeDirectory(args[0], args[1:])
	case "symlink":
		return makeSymlink(args[0], args[1])
	case "write":
		return os.WriteFile(args[0], []byte(args[1]), 0o600)
	default:
		return d.control(name, args[0])
	}
	return nil
}

func (d *daemon) control(verb, name string) error {
	i := slices.IndexFunc(d.services, func(s *service) bool { return name != "" && (s.Name == name || s.Alias == name) })
	if i < 0 {
		return fmt.Errorf("no service is named %q", name)
	}
	switch s := d.services[i]; verb {
	case "start":
		d.start(s)
	case "stop":
		d.stop(s)
	case "restart":
		s.kill() // handleExit starts it again; a stopped service stays down
	default:
		return fmt.Errorf("%q is not start, stop or restart", verb)
	}
	return nil
}

// makeSymlink accepts a link that an earlier boot made.
func makeSymlink(target, path string) error {
	if existing, err := os.Readlink(path); err == nil && existing == target {
		return nil
	}
	return os.Symlink(target, path)
}

func makeDirectory(path string, ownership []string) error {
	want, err := rc.ParseOwnership(ownership)
	if err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o700); errors.Is(err, fs.ErrExist) {
		// Init lacks CAP_FOWNER, so it must own an existing directory before it can change the mode.
		if err := os.Lchown(path, os.Getuid(), -1); err != nil {
			return err
		}
	} else if err != nil {
		return err
	}
	return setOwnership(path, want)
}

func setOwnership(path string, want rc.Ownership) error {
	if err := os.Chmod(path, want.Mode); err != nil {
		return err
	}
	return os.Lchown(path, want.UID, want.GID)
}
