package binres

import "slices"

// File is one variant of a resource that is a file, such as an icon.
type File struct {
	// Path names an entry of the APK.
	Path string
	// Density is in dots per inch.
	Density int
}

// Files returns the files that a value refers to, in every configuration, the best ranked first.
// It follows references to other resources, and leaves out what is damaged.
func (t *Table) Files(value Value) (files []File) {
	if t == nil || !value.IsReference() {
		return nil
	}
	ids := []uint32{value.Data}
	for i := 0; i < min(len(ids), maxChain); i++ {
		for _, c := range t.types[ids[i]>>16] {
			entry := c.entry(ids[i])
			if entry == nil || isStyle(entry) {
				continue
			}
			switch found, err := t.value(entry); {
			case err != nil:
			case found.Type == TypeString:
				files = append(files, File{found.Text, c.density()})
			case found.IsReference() && len(ids) < maxChain && !slices.Contains(ids, found.Data):
				ids = append(ids, found.Data)
			}
		}
	}
	return files
}

// density returns Android's default, that of mdpi, for a configuration that has none.
func (c config) density() int {
	const qualifiers, densityField, mdpi = 20, 14, 160
	if density := c.view[:c.u16(2)].u16(qualifiers + densityField); density != 0 {
		return int(density)
	}
	return mdpi
}
