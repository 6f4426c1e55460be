//go:build linux

// Package inputmethod is the input method manager, behind the ime command. It keeps which
// keyboards are enabled and which is selected. No keyboard is ever started or shown.
package inputmethod

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const (
	logTag         = "InputMethodManagerService"
	serviceAction  = "android.view.InputMethod"
	bindPermission = "android.permission.BIND_INPUT_METHOD"
)

// Settings are the one store of the choices, so ime and "settings put" have the same effect.
var (
	enabledMethods = system.Secure("enabled_input_methods")
	selectedMethod = system.Secure("default_input_method")
)

// Service is the input method manager.
type Service struct {
	system   *system.Context
	settings system.Settings
}

// New publishes the "input_method" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys, settings: sys.State.Settings}
	sys.PublishCommands("input_method", "com.android.internal.view.IInputMethodManager", system.PlainDump(s.dump), s.shellCommand)
	sys.State.PackageChanged.Listen(func(change system.PackageChange) { system.LogFailure(logTag, s.dropMissing(change.Package)) })
	return s, nil
}

// installed lists the services that are input methods. An input method's id is the short form of its name.
func (s *Service) installed() []ipc.Match {
	query := ipc.Query{Kind: ipc.KindService, Intent: android.Intent{Action: serviceAction}}
	matches, err := ipc.QueryIntent.Call(context.Background(), s.system.Published[ipc.ServicePackage], query)
	system.LogFailure(logTag, err)
	return slices.DeleteFunc(matches, func(m ipc.Match) bool { return m.Permission != bindPermission })
}

func (s *Service) isInstalled(id string) bool {
	return slices.ContainsFunc(s.installed(), func(m ipc.Match) bool { return m.Name.Short() == id })
}

// enabled returns the entries of the setting. Each is an id, and may be followed by ";" and subtypes.
func (s *Service) enabled() []string {
	return strings.FieldsFunc(s.settings.Get(enabledMethods), func(r rune) bool { return r == ':' })
}

func idOf(entry string) string {
	id, _, _ := strings.Cut(entry, ";")
	return id
}

func (s *Service) isEnabled(id string) bool {
	return slices.ContainsFunc(s.enabled(), func(entry string) bool { return idOf(entry) == id })
}

// disable takes the input methods that match out of the enabled ones. If the selected one matches, the first that is left is selected.
func (s *Service) disable(matches func(id string) bool) error {
	kept := slices.DeleteFunc(s.enabled(), func(entry string) bool { return matches(idOf(entry)) })
	if len(kept) != len(s.enabled()) {
		if err := s.settings.Put(enabledMethods, strings.Join(kept, ":")); err != nil {
			return err
		}
	}
	if !matches(s.settings.Get(selectedMethod)) {
		return nil
	}
	for _, entry := range kept {
		if s.isInstalled(idOf(entry)) {
			return s.settings.Put(selectedMethod, idOf(entry))
		}
	}
	return s.settings.Put(selectedMethod, "")
}

// dropMissing forgets the input methods that a package no longer has. If that leaves none selected, the system's own takes over.
func (s *Service) dropMissing(pkg string) error {
	selected := s.settings.Get(selectedMethod)
	err := s.disable(func(id string) bool { return strings.HasPrefix(id, pkg+"/") && !s.isInstalled(id) })
	lost := selected != "" || strings.HasPrefix(system.DefaultInputMethod, pkg+"/")
	if err == nil && lost && s.settings.Get(selectedMethod) == "" && s.isInstalled(system.DefaultInputMethod) {
		return s.reset()
	}
	return err
}

func (s *Service) reset() error {
	id := ""
	if s.isInstalled(system.DefaultInputMethod) {
		id = system.DefaultInputMethod
	}
	return errors.Join(s.settings.Put(enabledMethods, id), s.settings.Put(selectedMethod, id))
}

func (s *Service) dump(c *shellcmd.Call) {
	c.Println("Current Input Method Manager state:\n  Input Methods:")
	for i, method := range s.installed() {
		c.Printf("  InputMethod #%d:\n", i)
		describe(c, "    ", method)
	}
	c.Println("  Clients:\n  mCurMethodId=" + cmp.Or(s.settings.Get(selectedMethod), "null"))
	c.Println("  mShowRequested=false mShowExplicitlyRequested=false mShowForced=false mInputShown=false\n  mInFullscreenMode=false")
	c.Printf("  mSystemReady=true mInteractive=%t\n  mSettings:\n    mCurrentUserId=0\n", s.system.Power.Awake())
	c.Println("    mEnabledInputMethodsStrCache=" + s.settings.Get(enabledMethods))
}

func describe(c *shellcmd.Call, indent string, method ipc.Match) {
	for _, line := range []string{
		"mId=" + method.Name.Short() + " mSettingsActivityName=null mIsVrOnly=false mSupportsSwitchingToNextInputMethod=false",
		"mIsDefaultResId=0x0", "Service:", "  ServiceInfo:", "    name=" + method.Name.Class, "    packageName=" + method.Name.Package,
		fmt.Sprintf("    enabled=true exported=%t directBootAware=false", method.Exported), "    permission=" + method.Permission,
	} {
		c.Println(indent + line)
	}
}
