package images

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// userModule is the part of `go mod edit -json` that a build of its packages must honour.
type userModule struct {
	Module  struct{ Path string }
	Replace []struct {
		Old, New struct{ Path, Version string }
	}
	dir string
}

// linkApps builds an app_process that also has the apps in dirs. Its main is in a
// module made for the purpose, so that the user's go.mod is only read.
func linkApps(ctx context.Context, tool goTool, dirs []string, labModule, output string) error {
	var name, imports string
	directives := fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", modulePath, labModule)
	sums := deviceSum
	seen := map[string]bool{modulePath: true}
	for _, dir := range dirs {
		module, importPath, err := locate(ctx, tool, dir)
		if err != nil {
			return fmt.Errorf("%w: the app in %s: %w", ErrInvalid, dir, err)
		}
		imports += fmt.Sprintf("import _ %q\n", importPath)
		if name == "" {
			// Under the user's module, from where its internal packages can be imported.
			name = module.Module.Path + "/zygotelab_app_process"
		}
		if module.Module.Path == modulePath {
			// An app kept in a clone of this project joins the embedded source.
			inside := filepath.Join(labModule, strings.TrimPrefix(importPath, modulePath))
			if err := os.CopyFS(inside, os.DirFS(dir)); err != nil && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
		if !seen[module.Module.Path] {
			seen[module.Module.Path] = true
			directives += module.directives()
			theirs, _ := os.ReadFile(filepath.Join(module.dir, "go.sum")) // absent when it needs no others
			sums += string(theirs) + "\n"
		}
	}
	dir := filepath.Join(tool.temp, "main")
	err := tree{
		"go.mod":  {0o644, fmt.Sprintf("module %q\ngo 1.26.0\n%s", name, directives)},
		"go.sum":  {0o644, sums},
		"main.go": {0o644, fmt.Sprintf("package main\n%simport %q\nfunc main() { appprocess.Main() }\n", imports, modulePath+"/agent/appprocess")},
	}.write(dir)
	if err != nil {
		return err
	}
	if err := tool.build(ctx, dir, output, "-mod=mod", "."); err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w: the apps do not compile: %w", ErrInvalid, err)
	}
	return ctx.Err()
}

// locate finds the module that a directory is in, and the directory's import path.
func locate(ctx context.Context, tool goTool, dir string) (module userModule, importPath string, err error) {
	dir, err = filepath.Abs(dir)
	if err != nil {
		return module, "", err
	}
	for module.dir = dir; ; module.dir = filepath.Dir(module.dir) {
		if _, err := os.Stat(filepath.Join(module.dir, "go.mod")); err == nil {
			break
		}
		if module.dir == filepath.Dir(module.dir) {
			return module, "", errors.New("it is in no Go module: run `go mod init` there")
		}
	}
	parsed, err := tool.run(ctx, module.dir, "mod", "edit", "-json")
	if err != nil {
		return module, "", err
	}
	if err := json.Unmarshal(parsed, &module); err != nil {
		return module, "", err
	}
	return module, path.Join(module.Module.Path, strings.TrimPrefix(dir, module.dir)), nil
}

var majorSuffix = regexp.MustCompile(`[/.](v\d+)$`)

// directives are the lines of a go.mod that use the module as it is on disk.
func (m userModule) directives() string {
	major := "v0"
	if match := majorSuffix.FindStringSubmatch(m.Module.Path); match != nil {
		major = match[1]
	}
	lines := fmt.Sprintf("require %q %s.0.0\nreplace %[1]q => %[3]q\n", m.Module.Path, major, m.dir)
	for _, r := range m.Replace {
		if r.Old.Path == modulePath {
			continue // apps are linked with the SDK of the lab that runs them
		}
		if r.New.Version == "" && !filepath.IsAbs(r.New.Path) {
			r.New.Path = filepath.Join(m.dir, r.New.Path)
		}
		lines += fmt.Sprintf("replace %q %s => %q %s\n", r.Old.Path, r.Old.Version, r.New.Path, r.New.Version)
	}
	return lines
}
