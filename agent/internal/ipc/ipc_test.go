//go:build linux

package ipc

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const binderPath = "github.com/zygotelab/zygotelab/agent/internal/binder"

// method is a binder.Method or binder.OneWay that this package declares.
type method struct {
	position token.Position
	// fields holds the constant values of Interface, Code and Name.
	fields map[string]string
	// messages are the types of the arguments and the result.
	messages *types.TypeList
}

// declaredMethods type-checks this package's source, so that a new method is tested without being listed here.
func declaredMethods(t *testing.T) (methods []method) {
	files := token.NewFileSet()
	var sources []*ast.File
	names, _ := filepath.Glob("*.go")
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		source, err := parser.ParseFile(files, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, source)
	}
	config := types.Config{Importer: importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) {
		export, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(export)))
	})}
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
	if _, err := config.Check("ipc", files, sources, info); err != nil {
		t.Fatal(err)
	}
	for expression, typed := range info.Types {
		literal, isLiteral := expression.(*ast.CompositeLit)
		named, isNamed := typed.Type.(*types.Named)
		if !isLiteral || !isNamed || named.TypeArgs().Len() == 0 || named.Obj().Pkg().Path() != binderPath {
			continue
		}
		m := method{position: files.Position(literal.Pos()), fields: map[string]string{}, messages: named.TypeArgs()}
		for _, element := range literal.Elts {
			field := element.(*ast.KeyValueExpr)
			m.fields[field.Key.(*ast.Ident).Name] = info.Types[field.Value].Value.ExactString()
		}
		methods = append(methods, m)
	}
	return methods
}

// checkParcelable applies the rules of Binder's parcels, which panic at the first use of a type that breaks them.
func checkParcelable(typ types.Type, enclosing ...types.Type) error {
	if slices.Contains(enclosing, typ) {
		return fmt.Errorf("%s contains itself", typ)
	}
	var parts []types.Type
	switch underlying := typ.Underlying().(type) {
	case *types.Basic:
		if underlying.Info()&(types.IsBoolean|types.IsInteger|types.IsString) == 0 && underlying.Kind() != types.Float64 {
			return fmt.Errorf("a parcel cannot hold %s", typ)
		}
	case *types.Struct:
		for field := range underlying.Fields() {
			if !field.Exported() {
				return fmt.Errorf("the field %s of %s is not exported", field.Name(), typ)
			}
			parts = append(parts, field.Type())
		}
	case *types.Pointer:
		parts = append(parts, underlying.Elem())
	case *types.Slice:
		parts = append(parts, underlying.Elem())
	case *types.Map:
		parts = append(parts, underlying.Key(), underlying.Elem())
	default:
		if typ.String() != binderPath+".Binder" {
			return fmt.Errorf("a parcel cannot hold %s", typ)
		}
	}
	for _, part := range parts {
		if err := checkParcelable(part, append(enclosing, typ)...); err != nil {
			return err
		}
	}
	return nil
}

func TestEveryMethodHasItsOwnCodeAndFitsAParcel(t *testing.T) {
	methods := declaredMethods(t)
	if len(methods) < 50 {
		t.Fatalf("only %d methods were found", len(methods))
	}
	taken := map[string]token.Position{}
	for _, m := range methods {
		if len(m.fields) != 3 || m.fields["Code"] == "0" {
			t.Errorf("%s: a method needs an interface, a code from 1 and a name, and this has %v", m.position, m.fields)
		}
		for _, field := range []string{"Code", "Name"} {
			key := fmt.Sprintf("%s %s of %s", field, m.fields[field], m.fields["Interface"])
			if other, ok := taken[key]; ok {
				t.Errorf("%s: %s is also used at %s", m.position, key, other)
			}
			taken[key] = m.position
		}
		for message := range m.messages.Types() {
			if err := checkParcelable(message); err != nil {
				t.Errorf("%s: %v", m.position, err)
			}
		}
	}
}

func TestPackageStatusIsOneLine(t *testing.T) {
	for status, want := range map[PackageStatus]string{
		{}:                                  "Success",
		{Code: "FAILED"}:                    "Failure [FAILED]",
		{Code: "FAILED", Message: "a\n\tb"}: "Failure [FAILED: a b]",
	} {
		if got := status.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
