// Package rc parses Android's init language. A script declares services, and actions:
// lists of commands that run on a trigger.
package rc

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// MaxSize is the size limit of a script, in bytes.
const MaxSize = 256 << 10

// Script is a parsed rc file.
type Script struct {
	Actions  []*Action
	Services []*Service
}

// Action is an "on" section. It runs when its event happens and its conditions hold.
// An action with no event runs when one of its properties changes and its conditions hold.
type Action struct {
	Event string
	// Conditions maps property names to the values that they must have. "*" matches any value but "".
	Conditions map[string]string
	Commands   []Command
}

// Command is one line of an action, or a service's onrestart.
type Command struct {
	Line int
	Name string
	Args []string
}

// commandArity is each command's least and greatest number of arguments.
var commandArity = map[string]struct{ least, most int }{
	"class_start": {1, 1}, "class_stop": {1, 1}, "start": {1, 1}, "stop": {1, 1}, "restart": {1, 1}, "trigger": {1, 1},
	"export": {2, 2}, "setprop": {2, 2}, "symlink": {2, 2}, "write": {2, 2},
	"load_persist_props": {0, 0}, "mkdir": {1, 4},
}

// Parse reads a script. An error names the line.
func Parse(text string) (*Script, error) {
	if len(text) > MaxSize {
		return nil, fmt.Errorf("the script is larger than %d KiB", MaxSize>>10)
	}
	lines, err := tokenize(text)
	if err != nil {
		return nil, err
	}
	script := &Script{}
	addToSection := func(line) error { return errors.New(`expected "on" or "service"`) }
	for _, l := range lines {
		switch l.words[0] {
		case "on":
			action := &Action{}
			script.Actions, addToSection = append(script.Actions, action), action.addCommand
			err = action.setTriggers(l.words[1:])
		case "service":
			service := &Service{Classes: []string{"default"}}
			err = script.addService(service, l.words[1:])
			addToSection = service.addOption
		default:
			err = addToSection(l)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", l.number, err)
		}
	}
	return script, nil
}

func (s *Script) addService(service *Service, words []string) error {
	if len(words) < 2 {
		return errors.New("a service needs a name and a program")
	}
	if slices.ContainsFunc(s.Services, func(other *Service) bool { return other.Name == words[0] }) {
		return fmt.Errorf("service %q is defined twice", words[0])
	}
	service.Name, service.Args = words[0], words[1:]
	s.Services = append(s.Services, service)
	return nil
}

func (a *Action) setTriggers(words []string) error {
	if len(words)%2 == 0 {
		return errors.New(`"on" needs triggers joined by &&`)
	}
	a.Conditions = map[string]string{}
	for i, word := range words {
		condition, isProperty := strings.CutPrefix(word, "property:")
		name, value, hasValue := strings.Cut(condition, "=")
		switch {
		case (i%2 == 1) != (word == "&&"):
			return errors.New("join triggers with &&")
		case i%2 == 1:
		case isProperty && hasValue && name != "":
			a.Conditions[name] = value
		case isProperty:
			return fmt.Errorf("write property:NAME=VALUE, not %q", word)
		case a.Event != "" || word == "":
			return errors.New("an action has at most one event, which has a name")
		default:
			a.Event = word
		}
	}
	return nil
}

func (a *Action) addCommand(l line) error {
	command, err := parseCommand(l.number, l.words)
	a.Commands = append(a.Commands, command)
	return err
}

func parseCommand(number int, words []string) (Command, error) {
	command := Command{Line: number, Name: words[0], Args: words[1:]}
	arity, known := commandArity[command.Name]
	if !known {
		return command, fmt.Errorf("unknown command %q", command.Name)
	}
	return command, checkArity(command.Name, command.Args, arity.least, arity.most)
}

func checkArity(name string, args []string, least, most int) error {
	if len(args) < least {
		return fmt.Errorf("%s needs at least %d arguments", name, least)
	}
	if len(args) > most {
		return fmt.Errorf("%s takes at most %d arguments", name, most)
	}
	return nil
}

// Expand replaces each ${name} with the property's value. In ${name:-text}, text is the default for an unset property.
func Expand(word string, property func(string) string) (string, error) {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(word, "${")
		out.WriteString(before)
		if !found {
			return out.String(), nil
		}
		reference, rest, closed := strings.Cut(after, "}")
		if !closed {
			return "", fmt.Errorf("${%s has no closing brace", after)
		}
		name, value, hasDefault := strings.Cut(reference, ":-")
		if set := property(name); set != "" {
			value = set
		} else if !hasDefault {
			return "", fmt.Errorf("property %s is not set", name)
		}
		out.WriteString(value)
		word = rest
	}
}

type line struct {
	number int
	words  []string
}

// tokenize splits a script into lines of words. Double quotes and backslashes keep
// spaces in a word, a backslash at a line's end joins the next, and # starts a comment.
func tokenize(text string) ([]line, error) {
	text = strings.ReplaceAll(strings.TrimPrefix(text, "\uFEFF"), "\r\n", "\n") + "\n"
	var (
		lines          []line
		word           []byte
		inWord, quoted bool
	)
	number := 1
	current := line{number: number}
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
			if text[i] == '\n' {
				number++
			} else {
				word, inWord = append(word, unescape(text[i])), true
			}
		case c == '"':
			quoted, inWord = !quoted, true
		case c == '\n' && quoted:
			return nil, fmt.Errorf("line %d: a quote is not closed", number)
		case c == '#' && !inWord:
			i += strings.IndexByte(text[i:], '\n') - 1
		case quoted || c != ' ' && c != '\t' && c != '\n':
			word, inWord = append(word, c), true
		default:
			if inWord {
				current.words, word, inWord = append(current.words, string(word)), word[:0], false
			}
			if c == '\n' {
				if len(current.words) > 0 {
					lines = append(lines, current)
				}
				number++
				current = line{number: number}
			}
		}
	}
	if inWord || len(current.words) > 0 {
		return nil, fmt.Errorf("line %d: the script ends in a backslash", current.number)
	}
	return lines, nil
}

func unescape(c byte) byte {
	if i := strings.IndexByte("nrt", c); i >= 0 {
		return "\n\r\t"[i]
	}
	return c
}
