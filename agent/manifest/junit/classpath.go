package junit

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/internal/dex"
)

const (
	// maxAncestors also ends the walk up from a class that extends itself.
	maxAncestors = 100
	// maxSteps bounds the work on inherited members, which are visited once for each subclass.
	maxSteps = 50_000_000
)

// classPath holds the classes of all of an APK's DEX files.
type classPath struct {
	byName map[string]*dex.Class
	// nested lists each class's public, concrete member classes.
	nested map[string][]string
	// inheritable has the types of annotation that a class passes to its subclasses.
	inheritable map[string]bool
	steps       int
}

// mayAffectTests selects the methods that can be a test, or override one.
func mayAffectTests(m dex.Method) bool {
	return isPlain(m) && m.Name != "<init>" || annotations(m.Annotations).has(testAnnotation, theoryAnnotation)
}

// isPlain reports whether a method is declared as "public void name()".
func isPlain(m dex.Method) bool {
	return m.Access&(dex.Public|dex.Static) == dex.Public && m.ReturnsVoid && !m.HasParameters
}

func isConcrete(c *dex.Class) bool { return c.Access&dex.Abstract == 0 }

func findTests(classes []dex.Class) ([]Class, error) {
	p := newClassPath(classes)
	var found []Class
	var size listSize
	for i := range classes {
		if p.byName[classes[i].Name] != &classes[i] || !isConcrete(&classes[i]) {
			continue
		}
		lineage, err := p.lineage(&classes[i])
		if err != nil {
			return nil, err
		}
		class := p.describe(lineage)
		if !class.Ignored && class.Invalid == "" && len(class.Members)+len(class.Tests) == 0 {
			continue
		}
		if err := size.add(class); err != nil {
			return nil, err
		}
		found = append(found, class)
	}
	return found, nil
}

func newClassPath(classes []dex.Class) *classPath {
	p := &classPath{
		byName: make(map[string]*dex.Class, len(classes)), nested: map[string][]string{},
		// JUnit itself may be in the app under test, and not in the test APK.
		inheritable: map[string]bool{runWithAnnotation: true, suiteAnnotation: true, orderAnnotation: true},
	}
	for i := range classes {
		class := &classes[i]
		if p.byName[class.Name] != nil {
			continue // The first definition wins, as in a class loader.
		}
		p.byName[class.Name] = class
		if annotations(class.Annotations).has(inheritedAnnotation) {
			p.inheritable[class.Name] = true
		}
		if end := strings.LastIndexByte(class.Name, '$'); end > 0 && isConcrete(class) && class.Access&dex.Public != 0 {
			p.nested[class.Name[:end]] = append(p.nested[class.Name[:end]], class.Name)
		}
	}
	return p
}

// lineage returns a class and then its superclasses, as far as the APK has them.
func (p *classPath) lineage(class *dex.Class) ([]*dex.Class, error) {
	var lineage []*dex.Class
	for c := class; c != nil; c = p.byName[c.Super] {
		if len(lineage) > maxAncestors {
			return nil, fmt.Errorf("the APK is damaged: the class %.80q extends itself, or more than %d classes", class.Name, maxAncestors)
		}
		lineage = append(lineage, c)
		p.steps += len(c.Super) + len(c.Annotations)*entrySteps
		for _, method := range c.Methods {
			p.steps += len(method.Name) + len(method.Annotations)
		}
	}
	if p.steps > maxSteps {
		return nil, errors.New("the APK's classes inherit too many methods and annotations to be searched for tests")
	}
	return lineage, nil
}

// entrySteps is the work of adding to a map, as a number of steps.
const entrySteps = 8
