//go:build linux

package screen

import (
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// node is a view as accessibility services see it.
type node struct {
	*android.View
	// visible is empty for a view that is clipped away.
	visible  android.Rect
	children []*node
}

// hierarchyXML describes a scene that has a window, as Android's uiautomator does.
func hierarchyXML(scene ipc.Scene, compressed bool, apiLevel int) string {
	w := &hierarchyWriter{pkg: scene.Activity.Package, apiLevel: apiLevel}
	w.WriteString("<?xml version='1.0' encoding='UTF-8' standalone='yes' ?><hierarchy")
	w.attribute("rotation", strconv.Itoa(scene.Display.Rotation))
	w.WriteByte('>')
	w.node(buildTree(scene, compressed), 0, 0)
	w.WriteString("</hierarchy>")
	return w.String()
}

// buildTree returns the root. In a compressed tree, the children of a view that is left out take its place.
func buildTree(scene ipc.Scene, compressed bool) *node {
	display := android.Rect{Right: scene.Display.Width, Bottom: scene.Display.Height}
	var parents [android.MaxViewDepth]*node
	for i, visible := range scene.Views.VisibleBounds() {
		n := &node{View: &scene.Views[i], visible: visible.Intersect(display)}
		parents[n.Depth] = n
		if i == 0 {
			continue
		}
		parent := parents[n.Depth-1]
		if compressed && !n.isImportant() {
			parents[n.Depth] = parent
		} else {
			parent.children = append(parent.children, n)
		}
	}
	return parents[0]
}

func (n *node) isList() bool { return n.Kind == android.ViewList || n.Kind == android.ViewGrid }

func (n *node) isFocusable() bool {
	return n.isList() || n.Kind == android.ViewTextField || n.Flags.Has(android.ViewClickable)
}

// isImportant is Android's "important for accessibility".
func (n *node) isImportant() bool {
	return n.isFocusable() || n.Description != "" || n.Kind == android.ViewText || n.Kind == android.ViewButton
}

// isLabelled reports whether the view or any descendant has text or a description.
func (n *node) isLabelled() bool {
	for _, child := range n.children {
		if child.isLabelled() {
			return true
		}
	}
	return n.Text != "" || n.Description != ""
}

type hierarchyWriter struct {
	strings.Builder
	pkg      string
	apiLevel int
}

func (w *hierarchyWriter) node(n *node, index, drawingOrder int) {
	clickable, enabled := n.Flags.Has(android.ViewClickable), !n.Flags.Has(android.ViewDisabled)
	id, hint := "", ""
	if n.ID != "" {
		id = w.pkg + ":id/" + n.ID
	}
	if n.Flags.Has(android.ViewHint) {
		hint = n.Text
	}
	w.WriteString("<node")
	if clickable && enabled && !n.isList() && !n.isLabelled() {
		w.flag("NAF", true) // Not accessibility friendly.
	}
	w.attribute("index", strconv.Itoa(index))
	w.attribute("text", n.Text)
	w.attribute("resource-id", id)
	w.attribute("class", n.Kind.Class())
	w.attribute("package", w.pkg)
	w.attribute("content-desc", n.Description)
	w.flag("checkable", false)
	w.flag("checked", false)
	w.flag("clickable", clickable)
	w.flag("enabled", enabled)
	w.flag("focusable", n.isFocusable())
	w.flag("focused", n.Flags.Has(android.ViewFocused))
	w.flag("scrollable", n.Flags.Has(android.ViewScrollable))
	w.flag("long-clickable", false)
	w.flag("password", false)
	w.flag("selected", false)
	w.attribute("bounds", n.visible.String())
	if w.apiLevel >= android.Android15 {
		w.attribute("drawing-order", strconv.Itoa(drawingOrder))
		w.attribute("hint", hint)
	}
	w.children(n)
}

// children writes the rest of a node's element. A child that cannot be seen is left out, and keeps its index.
func (w *hierarchyWriter) children(n *node) {
	start, end := ">", " />"
	for i, child := range n.children {
		if !child.visible.Empty() {
			w.WriteString(start)
			start, end = "", "</node>"
			w.node(child, i, i+1)
		}
	}
	w.WriteString(end)
}

func (w *hierarchyWriter) flag(name string, on bool) { w.attribute(name, strconv.FormatBool(on)) }

// attribute writes any text. As on Android, a character that XML forbids or discourages becomes a full stop.
func (w *hierarchyWriter) attribute(name, value string) {
	w.WriteString(" " + name + `="`)
	for _, r := range value {
		switch r {
		case '&':
			w.WriteString("&amp;")
		case '<':
			w.WriteString("&lt;")
		case '>':
			w.WriteString("&gt;")
		case '"':
			w.WriteString("&quot;")
		case '\t', '\n', '\r', '\u0085':
			w.WriteString("&#" + strconv.Itoa(int(r)) + ";")
		default:
			if r < ' ' || r >= 0x7f && r <= 0x9f || r >= 0xfdd0 && r <= 0xfddf || r&0xfffe == 0xfffe {
				r = '.'
			}
			w.WriteRune(r)
		}
	}
	w.WriteByte('"')
}
