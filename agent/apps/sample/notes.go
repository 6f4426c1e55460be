package sample

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/zygotelab/zygotelab/agent/app"
)

const notesURI = "content://org.lab.sample.notes/notes"

// notesProvider keeps notes in memory, and runs in a process of its own. Each note's URI is notesURI/ID.
type notesProvider struct {
	app.BaseProvider

	mu     sync.Mutex
	lastID int
	notes  []note
}

type note struct{ id, text string }

// selector returns a predicate that matches the notes which a URI names: one note, or all.
func selector(uri, selection string) (func(note) bool, error) {
	id, one := strings.CutPrefix(uri, notesURI+"/")
	switch {
	case !one && uri != notesURI:
		return nil, fmt.Errorf("%w: %s: notes are at %s", app.ErrNotFound, uri, notesURI)
	case selection != "":
		return nil, fmt.Errorf("%w: a selection: name one note as %s/ID", app.ErrUnsupported, notesURI)
	}
	return func(n note) bool { return !one || n.id == id }, nil
}

func textOf(values app.Bundle) (string, error) {
	text, given := values["text"]
	if !given || len(values) > 1 {
		return "", errors.New(`a note takes one value, "text"`)
	}
	return text, nil
}

func (p *notesProvider) Query(q app.Query) (app.Cursor, error) {
	selected, err := selector(q.URI, q.Selection)
	if err != nil {
		return app.Cursor{}, err
	}
	rows := app.Cursor{Columns: q.Projection}
	if len(rows.Columns) == 0 {
		rows.Columns = []string{"_id", "text"}
	}
	if q.SortOrder != "" || slices.ContainsFunc(rows.Columns, func(c string) bool { return c != "_id" && c != "text" }) {
		return app.Cursor{}, fmt.Errorf("%w: notes have the columns _id and text, and come in the order of their ids", app.ErrUnsupported)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, n := range p.notes {
		if selected(n) {
			rows.Rows = append(rows.Rows, n.row(rows.Columns))
		}
	}
	return rows, nil
}

func (n note) row(columns []string) []string {
	row := make([]string, len(columns))
	for i, column := range columns {
		row[i] = n.text
		if column == "_id" {
			row[i] = n.id
		}
	}
	return row
}

func (p *notesProvider) Insert(uri string, values app.Bundle) (string, error) {
	if uri != notesURI {
		return "", fmt.Errorf("%w: insert into %s", app.ErrUnsupported, notesURI)
	}
	text, err := textOf(values)
	if err != nil {
		return "", err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastID++
	id := strconv.Itoa(p.lastID)
	p.notes = append(p.notes, note{id: id, text: text})
	return notesURI + "/" + id, nil
}

func (p *notesProvider) Update(uri, selection string, values app.Bundle) (int, error) {
	selected, uriErr := selector(uri, selection)
	text, textErr := textOf(values)
	if err := errors.Join(uriErr, textErr); err != nil {
		return 0, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	updated := 0
	for i, n := range p.notes {
		if selected(n) {
			p.notes[i].text = text
			updated++
		}
	}
	return updated, nil
}

func (p *notesProvider) Delete(uri, selection string) (int, error) {
	selected, err := selector(uri, selection)
	if err != nil {
		return 0, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	before := len(p.notes)
	p.notes = slices.DeleteFunc(p.notes, selected)
	return before - len(p.notes), nil
}

func (*notesProvider) Type(uri string) (string, error) {
	if uri == notesURI {
		return "vnd.android.cursor.dir/vnd.org.lab.note", nil
	}
	return "vnd.android.cursor.item/vnd.org.lab.note", nil
}
