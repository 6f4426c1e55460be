package manifest

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
)

// looksLikeXML reports whether text in any supported encoding opens with "<".
func looksLikeXML(head []byte) bool {
	i := bytes.IndexByte(head, '<')
	return i >= 0 && !slices.ContainsFunc(head[:i], func(b byte) bool {
		return strings.IndexByte("\x00 \t\r\n\xef\xbb\xbf\xfe\xff", b) < 0
	})
}

func parseSource(data []byte, opts Options) (*App, error) {
	text, err := textfile.DecodeDeclared(data, declaredEncoding(data))
	if err != nil {
		return nil, &Error{Code: CodeMalformed, Err: err}
	}
	root, err := readXML(text)
	if err != nil {
		return nil, err
	}
	applyTools(root)
	values := placeholders{given: opts.Placeholders, applicationID: cmp.Or(opts.Package, opts.Placeholders["applicationId"])}
	if name := values.expand(root.attrs["package"].text); name.text != "" && !name.unknown {
		if opts.Namespace == "" || values.applicationID == "" {
			values.applicationID = name.text
		}
	}
	values.applicationID = cmp.Or(values.applicationID, opts.Namespace)
	if values.applicationID == "" {
		return nil, refuse(CodeBadPackageName, "%w, as Gradle keeps it in the build file: give the app's namespace with --package", ErrNoPackage)
	}
	values.apply(root)
	root.attrs["package"] = attribute{text: values.applicationID}
	return build(root, opts, true)
}

// declaredEncoding returns the encoding in the XML declaration, or "".
func declaredEncoding(data []byte) (name string) {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.TrimSpace(data)))
	decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		name = label
		return r, nil
	}
	_, _ = decoder.RawToken() // readXML reports any syntax error.
	return name
}

func readXML(text []byte) (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var t tree
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return t.root, t.finish()
		}
		if err != nil {
			return nil, refuse(CodeMalformed, "the manifest is cut off or is not well-formed: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := t.push(sourceElement(token, line)); err != nil {
				return nil, err
			}
		case xml.EndElement:
			t.End()
		}
	}
}

func sourceElement(start xml.StartElement, line int) *element {
	e := &element{name: start.Name.Local, line: line, attrs: map[string]attribute{}}
	for _, attr := range start.Attr {
		name := attr.Name.Local
		// If a manifest lacks the xmlns declaration, the decoder gives the prefix itself as the namespace.
		switch attr.Name.Space {
		case "http://schemas.android.com/apk/res/android", "android":
		case "http://schemas.android.com/tools", "tools":
			name = "tools:" + name
		default:
			if attr.Name.Space != "" || !isPlainAttribute(name) {
				continue
			}
		}
		e.attrs[name] = attribute{text: strings.TrimSpace(attr.Value)}
	}
	return e
}

// applyTools drops the attributes and elements that tools:remove and tools:node tell Gradle's manifest merger
// to drop. The merger's other markers settle conflicts with libraries' manifests, which this package never sees.
func applyTools(e *element) {
	for name := range strings.SplitSeq(e.attrs["tools:remove"].text, ",") {
		delete(e.attrs, strings.TrimPrefix(strings.TrimSpace(name), "android:"))
	}
	e.children = slices.DeleteFunc(e.children, func(child *element) bool {
		marker := child.attrs["tools:node"].text
		return marker == "remove" || marker == "removeAll"
	})
	for _, child := range e.children {
		applyTools(child)
	}
}

// placeholders replaces ${name} in attributes, as a Gradle build would.
type placeholders struct {
	applicationID string
	given         map[string]string
}

func (p placeholders) apply(e *element) {
	for name, attr := range e.attrs {
		attr = p.expand(attr.text)
		switch {
		case attr.text == "@null":
			delete(e.attrs, name)
		case strings.HasPrefix(attr.text, "@"), strings.HasPrefix(attr.text, "?"):
			e.attrs[name] = attribute{text: attr.text, unknown: true}
		default:
			e.attrs[name] = attribute{text: unescape(attr.text), unknown: attr.unknown}
		}
	}
	if theme, ok := e.attrs["theme"]; ok {
		e.attrs[translucentAttr] = attribute{text: strconv.FormatBool(translucentName(theme.text))}
	}
	for _, child := range e.children {
		p.apply(child)
	}
}

func (p placeholders) expand(text string) attribute {
	var out strings.Builder
	unknown := false
	// A value longer than maxValueLength is refused later, so expanding it further would only waste memory.
	for out.Len() <= maxValueLength {
		before, rest, _ := strings.Cut(text, "${")
		name, after, closed := strings.Cut(rest, "}")
		if !closed {
			break
		}
		value, ok := p.given[name]
		if p.applicationID != "" && (name == "applicationId" || name == "packageName" && !ok) {
			value, ok = p.applicationID, true
		}
		if !ok {
			value, unknown = "${"+name+"}", true
		}
		out.WriteString(before + value)
		text = after
	}
	return attribute{text: out.String() + text, unknown: unknown}
}

// unescape reads backslashes as the resource compiler does, which is why a
// source manifest spells a literal dot in a pattern "\\.".
func unescape(text string) string {
	var out strings.Builder
	for {
		before, rest, _ := strings.Cut(text, `\`)
		out.WriteString(before)
		if rest == "" {
			return out.String()
		}
		if strings.IndexByte("ntu", rest[0]) >= 0 {
			if r, _, tail, err := strconv.UnquoteChar(text[len(before):], 0); err == nil {
				out.WriteRune(r)
				text = tail
				continue
			}
		}
		out.WriteByte(rest[0])
		text = rest[1:]
	}
}
