//go:build linux

package sh

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// readCommands runs the commands on the standard input, with a prompt if that is a terminal.
func (s *shell) readCommands() {
	var editor *lineEditor
	if term.IsTerminal(0) && term.IsTerminal(2) {
		s.options['i'], editor = true, &lineEditor{}
	}
	if s.options['i'] {
		s.startInteractive()
	}
	for s.flow == flowNormal {
		source, err := s.readCommand(editor)
		if errors.Is(err, errInterrupted) {
			s.handleSignals()
		} else if strings.TrimSpace(source) != "" {
			s.eval(source, false)
		}
		if s.options['i'] && s.flow != flowExit {
			if s.flow == flowAbort && s.status == command.StatusSignal+int(syscall.SIGINT) {
				fmt.Fprintln(s.files.file(2))
			}
			s.flow = flowNormal
		}
		if err != nil && !errors.Is(err, errInterrupted) {
			return
		}
	}
}

func (s *shell) startInteractive() {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		s.signals.catch(sig)
	}
	s.aliases["l"], s.aliases["la"], s.aliases["ll"] = "ls", "ls -a", "ls -l"
	if s.value("HOSTNAME") == "" {
		props, _ := sysprop.Load() // Outside a device there are no properties, and the fallback name is used.
		s.setString("HOSTNAME", cmp.Or(props["ro.product.device"], "android"))
	}
}

// readCommand reads lines until they make whole statements.
func (s *shell) readCommand(editor *lineEditor) (string, error) {
	var source string
	for {
		line, err := s.readLine(editor, source == "")
		if source == "" {
			line = strings.TrimPrefix(line, "\ufeff")
		}
		if err != nil {
			return source + line, err
		}
		source += line + "\n"
		if _, err := parse(source); !syntax.IsIncomplete(err) && !endsInContinuation(strings.TrimSuffix(line, "\r")) {
			return source, nil
		}
	}
}

func (s *shell) readLine(editor *lineEditor, first bool) (string, error) {
	if editor != nil {
		line, err := editor.readLine(s.prompt(first))
		// An interrupt that is still pending was meant for the previous command.
		s.signals.pending.And(^uint32(1 << syscall.SIGINT))
		if errors.Is(err, errInterrupted) {
			s.signals.markPending(syscall.SIGINT)
		}
		return line, err
	}
	if s.options['i'] {
		fmt.Fprint(s.files.file(2), s.prompt(first))
	}
	return byteReader{shell: s, file: s.files.file(0)}.line('\n', math.MaxInt)
}

// prompt returns PS1 or PS2 if set. The default is Android's: "lab:/ $ ", or "1|lab:/ $ " after a command failed.
func (s *shell) prompt(first bool) string {
	if !first {
		return cmp.Or(s.value("PS2"), "> ")
	}
	if custom, err := newParser().Document(strings.NewReader(s.value("PS1"))); err == nil && custom != nil {
		if prompt, err := expand.Document(s.expandConfig(), custom); err == nil {
			return prompt
		}
	}
	prompt := s.value("HOSTNAME") + ":" + s.dir + " $ "
	if os.Geteuid() == 0 {
		prompt = strings.TrimSuffix(prompt, "$ ") + "# "
	}
	if s.status != 0 {
		prompt = strconv.Itoa(s.status) + "|" + prompt
	}
	return prompt
}

// lineEditor reads lines from the terminal, with editing keys and a history.
type lineEditor struct {
	history term.History
	lastKey byte
}

// Read reads a single byte, so that input typed ahead stays in the terminal for the next command to read.
func (e *lineEditor) Read(p []byte) (int, error) {
	n, err := os.Stdin.Read(p[:1])
	e.lastKey = p[0]
	if p[0] == '\n' {
		p[0] = '\r'
	}
	return n, err
}

func (e *lineEditor) Write(p []byte) (int, error) { return os.Stderr.Write(p) }

func (e *lineEditor) readLine(prompt string) (string, error) {
	const ctrlC = 3
	cooked, err := term.MakeRaw(0)
	if err != nil {
		return "", err
	}
	defer func() { _ = term.Restore(0, cooked) }()
	// Keep translating CR to NL in raw mode, so that lines typed ahead end in a newline when a command reads them.
	if raw, err := unix.IoctlGetTermios(0, unix.TCGETS); err == nil {
		raw.Iflag |= unix.ICRNL
		_ = unix.IoctlSetTermios(0, unix.TCSETS, raw)
	}
	terminal := term.NewTerminal(e, prompt)
	e.history = cmp.Or(e.history, terminal.History)
	terminal.History = e.history
	width, height, _ := term.GetSize(0)
	// A terminal with no size is driven by a program rather than a person, so lines are not wrapped.
	if err := terminal.SetSize(cmp.Or(width, math.MaxInt16), height); err != nil {
		return "", err
	}
	line, err := terminal.ReadLine()
	if err != nil && e.lastKey == ctrlC {
		fmt.Fprint(e, "^C")
		return "", errInterrupted
	}
	return line, err
}
