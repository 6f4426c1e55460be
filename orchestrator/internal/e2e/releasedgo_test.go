//go:build linux

package e2e

import (
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

const modulePrefix = "github.com/zygotelab/zygotelab/"

func TestReleasedGoNames(t *testing.T) {
	t.Parallel()
	w := harness.World{Dir: testenv.ModuleRoot(t), Env: os.Environ()}
	listing := w.Exec(t, testenv.Tool(t, "go"), "list", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", "./...").OK(t)
	exportFiles := map[string]string{}
	for line := range strings.Lines(listing) {
		fields := strings.Fields(line)
		if len(fields) == 3 && fields[1] != "main" && !strings.Contains(fields[0], "/internal/") {
			exportFiles[fields[0]] = fields[2]
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exportFiles[path]) })
	found := surface{}
	for path := range exportFiles {
		pkg, err := packages.Import(path)
		harness.Check(t, err)
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				found.addDeclaration(pkg.Scope().Lookup(name))
			}
		}
	}
	found.keepsReleased(t, "go.txt")
}

func (s surface) addDeclaration(object types.Object) {
	name := strings.TrimPrefix(object.Pkg().Path(), modulePrefix) + "." + object.Name()
	switch object := object.(type) {
	case *types.TypeName:
		s.addType(name, object.Type())
	case *types.Const:
		s.add("%s const %s", name, describeType(object.Type()))
		// Text ends up in JSON and in files. Numbers are mostly limits, which may be raised.
		if object.Val().Kind() == constant.String {
			s.add("%s = %.80s", name, object.Val().ExactString())
		}
	default:
		s.add("%s %s", name, describeType(object.Type()))
	}
}

func (s surface) addType(name string, named types.Type) {
	if types.Comparable(named) {
		s.add("%s is comparable", name)
	}
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		s.add("%s struct", name)
		for i := range underlying.NumFields() {
			field := underlying.Field(i)
			if !field.Exported() {
				continue
			}
			s.add("%s.%s %s", name, field.Name(), describeType(field.Type()))
			if key, _, _ := strings.Cut(reflect.StructTag(underlying.Tag(i)).Get("json"), ","); key != "" {
				s.add("%s.%s is %q in JSON", name, field.Name(), key)
			}
		}
	case *types.Interface:
		// A new method would break the types that implement the interface. An interface with an unexported
		// method may grow, since other packages can implement it only by embedding a type that grows with it.
		s.add("%s interface of %d methods", name, underlying.NumMethods())
		if slices.ContainsFunc(slices.Collect(underlying.Methods()), func(m *types.Func) bool { return !m.Exported() }) {
			for fewer := 1; fewer < underlying.NumMethods(); fewer++ {
				s.add("%s interface of %d methods", name, fewer)
			}
		}
	default:
		s.add("%s type %s", name, describeType(underlying))
	}
	for receiver, prefix := range map[types.Type]string{named: "", types.NewPointer(named): "*"} {
		for method := range types.NewMethodSet(receiver).Methods() {
			onValue := types.NewMethodSet(named).Lookup(method.Obj().Pkg(), method.Obj().Name()) != nil
			if method.Obj().Exported() && onValue == (prefix == "") {
				s.add("%s%s.%s %s", prefix, name, method.Obj().Name(), describeType(method.Type()))
			}
		}
	}
}

// describeType leaves out the names of parameters, which callers do not depend on.
func describeType(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(variables *types.Tuple) string {
		var names []string
		for variable := range variables.Variables() {
			names = append(names, describeType(variable.Type()))
		}
		return strings.Join(names, ", ")
	}
	variadic := ""
	if signature.Variadic() {
		variadic = "..."
	}
	return "func(" + list(signature.Params()) + variadic + ") (" + list(signature.Results()) + ")"
}
