package manifest

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/manifest/internal/binres"
)

// maxIcons is the most icons that are read from one manifest.
const maxIcons = 32

// iconDeclarations collects a compiled manifest's android:icon attributes. It is much
// quicker than a full parse, which a screenshot of the launcher would repeat for every app.
type iconDeclarations struct {
	table *binres.Table
	pkg   android.Package
	// class is that of the activity being read.
	class string
	// activities holds every activity's icon, and shown those that a launcher can show, with the application's.
	activities, shown map[string]binres.Value
}

// Start notes an element's icon.
func (d *iconDeclarations) Start(e binres.Element) error {
	const iconAttr = frameworkAttrs<<16 | 0x002
	var icon binres.Value
	for _, attr := range e.Attrs {
		if attr.ID == iconAttr {
			icon = attr.Value
		}
	}
	switch e.Name {
	case "manifest":
		d.pkg.Name = d.text(e, "package")
	case "application":
		d.shown[appIcon] = icon
	case "activity", "activity-alias":
		d.class = d.pkg.QualifyClass(d.text(e, "name"))
		if !icon.IsReference() {
			icon = d.activities[d.pkg.QualifyClass(d.text(e, "targetActivity"))]
		}
		d.activities[d.class] = icon
	case "service", "receiver", "provider":
		d.class = ""
	case "category":
		icon = d.activities[d.class]
		if icon.IsReference() && icon != d.shown[appIcon] && len(d.shown) < maxIcons && d.text(e, "name") == android.CategoryLauncher {
			d.shown[d.class] = icon
		}
	}
	return nil
}

// End does nothing: an element's name says enough about its place.
func (d *iconDeclarations) End() {}

func (d *iconDeclarations) text(e binres.Element, name string) string {
	for _, attr := range e.Attrs {
		if attributeName(attr) == name {
			value, _ := d.table.Resolve(attr.Value)
			return value.Text[:min(len(value.Text), maxValueLength)]
		}
	}
	return ""
}
