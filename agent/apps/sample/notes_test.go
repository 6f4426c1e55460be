package sample

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/app"
)

func TestNotesAreInsertedUpdatedAndDeletedByURI(t *testing.T) {
	var p notesProvider
	first, firstErr := p.Insert(notesURI, app.Bundle{"text": "one"})
	second, secondErr := p.Insert(notesURI, app.Bundle{"text": "two"})
	updated, updateErr := p.Update(second, "", app.Bundle{"text": "changed"})
	deleted, deleteErr := p.Delete(first, "")
	_, thirdErr := p.Insert(notesURI, app.Bundle{"text": "three"})
	rows, queryErr := p.Query(app.Query{URI: notesURI, Projection: []string{"text", "_id"}})
	if err := errors.Join(firstErr, secondErr, updateErr, deleteErr, thirdErr, queryErr); err != nil || updated != 1 || deleted != 1 {
		t.Fatalf("updated %d and deleted %d: %v", updated, deleted, err)
	}
	if diff := cmp.Diff([][]string{{"changed", "2"}, {"three", "3"}}, rows.Rows); diff != "" {
		t.Error(diff)
	}
}

func TestQueriesThatNotesCannotAnswerAreRefused(t *testing.T) {
	for _, c := range []struct {
		query app.Query
		want  error
	}{
		{app.Query{URI: notesURI + "x"}, app.ErrNotFound},
		{app.Query{URI: notesURI, Selection: "_id=1"}, app.ErrUnsupported},
		{app.Query{URI: notesURI, SortOrder: "text"}, app.ErrUnsupported},
		{app.Query{URI: notesURI, Projection: []string{"title"}}, app.ErrUnsupported},
	} {
		if _, err := new(notesProvider).Query(c.query); !errors.Is(err, c.want) {
			t.Errorf("%+v gave %v, want %v", c.query, err, c.want)
		}
	}
}
