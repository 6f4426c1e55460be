//go:build linux

package sh

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// optionPipefail is the index in shell.options of pipefail, the only option without a letter.
const optionPipefail = '|'

var namedOptions = [...]struct {
	name   string
	letter byte
}{
	{"allexport", 'a'}, {"errexit", 'e'}, {"noclobber", 'C'}, {"noexec", 'n'},
	{"noglob", 'f'}, {"nounset", 'u'}, {"pipefail", optionPipefail}, {"xtrace", 'x'},
}

// optionLetters returns those of the letters whose options are on.
func (s *shell) optionLetters(letters string) string {
	return string(slices.DeleteFunc([]byte(letters), func(letter byte) bool { return !s.options[letter] }))
}

// setOptions applies the options in args: those of set, and the extra letters that only sh's
// command line takes. It returns the operands, and whether "--" came before them.
func (s *shell) setOptions(args []string, extra string) (operands []string, dashes bool, err error) {
	for len(args) > 0 && args[0] != "" && (args[0][0] == '-' || args[0][0] == '+') {
		group, on := args[0], args[0][0] == '-'
		args = args[1:]
		if group == "--" || group == "-" {
			return args, group == "--", nil
		}
		for _, letter := range group[1:] {
			switch {
			case letter == 'o' && len(args) > 0:
				if err := s.setNamedOption(args[0], on); err != nil {
					return nil, false, err
				}
				args = args[1:]
			case letter == 'o':
				s.listOptions()
			case strings.ContainsRune("aCefnux"+extra, letter):
				s.options[letter] = on
			default:
				return nil, false, fmt.Errorf("%c%c: unknown option", group[0], letter)
			}
		}
	}
	return args, false, nil
}

func (s *shell) setNamedOption(name string, on bool) error {
	for _, option := range namedOptions {
		if option.name == name {
			s.options[option.letter] = on
			return nil
		}
	}
	return fmt.Errorf("%s: bad option", name)
}

func (s *shell) listOptions() {
	for _, option := range namedOptions {
		sign := "+"
		if s.options[option.letter] {
			sign = "-"
		}
		fmt.Fprintf(s.files.file(1), "set %so %s\n", sign, option.name)
	}
}

func (s *shell) setBuiltin(c *command.Call) error {
	if len(c.Args) == 0 {
		for name, v := range s.Each {
			c.Println(definition(name, v))
		}
	}
	operands, dashes, err := s.setOptions(c.Args, "")
	if dashes || len(operands) > 0 {
		s.params = operands
	}
	return err
}

func (s *shell) getopts(c *command.Call) error {
	letters, quiet := strings.CutPrefix(c.Args[0], ":")
	name, args := c.Args[1], c.Args[2:]
	if len(args) == 0 {
		args = s.params
	}
	index, _ := strconv.Atoi(s.value("OPTIND")) // An OPTIND that is not a number restarts at the first argument.
	index, offset := max(index, 1), max(s.optionOffset, 1)
	delete(s.vars, "OPTARG")
	finish := func(letter string) {
		s.setString(name, letter)
		s.setString("OPTIND", strconv.Itoa(index))
		s.optionOffset = offset
	}
	if index > len(args) || len(args[index-1]) <= offset || args[index-1][0] != '-' || args[index-1] == "--" {
		if index <= len(args) && args[index-1] == "--" {
			index++
		}
		finish("?")
		return command.Exit(1)
	}
	letter, rest := args[index-1][offset:offset+1], args[index-1][offset+1:]
	takesValue := letter != ":" && strings.Contains(letters, letter+":")
	offset++
	if rest == "" || takesValue {
		index, offset = index+1, 0
	}
	reject := func(quietResult, problem string) {
		if quiet {
			s.setString("OPTARG", letter)
			letter = quietResult
		} else {
			c.Errorf("%s: -%s: %s", s.errorPrefix(), letter, problem)
			letter = "?"
		}
	}
	switch {
	case letter == ":" || !strings.Contains(letters, letter):
		reject("?", "unknown option")
	case !takesValue:
	case rest != "":
		s.setString("OPTARG", rest)
	case index <= len(args):
		s.setString("OPTARG", args[index-1])
		index++
	default:
		reject(":", "requires an argument")
	}
	finish(letter)
	return nil
}
