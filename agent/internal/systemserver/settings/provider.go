//go:build linux

package settings

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

const authority = "settings"

// publishProvider serves content://settings/TABLE[/NAME]. Apps may read, and only root, the system and the shell may write.
func (s *Service) publishProvider() {
	stub := s.system.Binder.NewStub(ipc.IContentProvider)
	s.system.Providers = map[string]binder.Binder{authority: stub}
	ipc.QueryContent.Handle(stub, onRequest(s, s.query))
	ipc.GetContentType.Handle(stub, onRequest(s, func(setting system.Setting, _ ipc.ContentRequest) (string, error) {
		if setting.Name == "" {
			return "vnd.android.cursor.dir/" + setting.Table, nil
		}
		return "vnd.android.cursor.item/" + setting.Table, nil
	}))
	system.HandlePrivileged(stub, ipc.InsertContent, onRequest(s, func(setting system.Setting, r ipc.ContentRequest) (string, error) {
		setting.Name = cmp.Or(setting.Name, r.Values["name"])
		return "content://" + authority + "/" + setting.Table + "/" + setting.Name, s.putBound(setting, r.Values)
	}))
	system.HandlePrivileged(stub, ipc.UpdateContent, onRequest(s, func(setting system.Setting, r ipc.ContentRequest) (int, error) {
		if setting.Name == "" {
			return 0, errNoName()
		}
		return 1, s.putBound(setting, r.Values)
	}))
	system.HandlePrivileged(stub, ipc.DeleteContent, onRequest(s, func(setting system.Setting, _ ipc.ContentRequest) (int, error) {
		if setting.Name == "" {
			return 0, errNoName()
		}
		return s.deleteRows(setting)
	}))
}

func errNoName() error {
	return binder.Errorf(binder.IllegalArgument, "Supported SQL: name='some_name', or the name at the end of the URI")
}

// onRequest calls serve, under the lock, with the setting that a request selects. The name is empty for a whole table.
func onRequest[Result any](
	s *Service, serve func(system.Setting, ipc.ContentRequest) (Result, error),
) func(context.Context, ipc.ContentRequest) (Result, error) {
	return func(ctx context.Context, r ipc.ContentRequest) (none Result, _ error) {
		binder.LeavePool(ctx)
		s.system.State.Lock()
		defer s.system.State.Unlock()
		table, name, _ := strings.Cut(strings.TrimPrefix(r.URI, "content://"+authority+"/"), "/")
		if s.checkTable(table) != nil {
			return none, binder.Errorf(binder.IllegalArgument, "Bad root path: %s (use system, secure or global)", r.URI)
		}
		if r.Selection != "" {
			selected := selectedName(r.Selection)
			if selected == "" || name != "" {
				return none, errNoName()
			}
			name = selected
		}
		return serve(system.Setting{Table: table, Name: name}, r)
	}
}

// selectedName reads name='NAME', the one selection that Android's provider understands. It returns "" for any other.
func selectedName(selection string) string {
	column, quoted, _ := strings.Cut(strings.Trim(selection, " ()"), "=")
	quoted = strings.TrimSpace(quoted)
	if strings.TrimSpace(column) != "name" || len(quoted) < 2 || quoted[0] != '\'' && quoted[0] != '"' {
		return ""
	}
	name, after, closed := strings.Cut(quoted[1:], quoted[:1])
	if !closed || after != "" {
		return ""
	}
	return name
}

func (s *Service) putBound(setting system.Setting, values android.Bundle) error {
	for column, value := range values {
		if column != "value" && (column != "name" || value != setting.Name) {
			return binder.Errorf(binder.IllegalArgument, "Invalid column: %s", column)
		}
	}
	value, bound := values["value"]
	if !bound {
		return binder.Errorf(binder.IllegalArgument, "bind the column \"value\"")
	}
	return s.Put(setting, value)
}

func (s *Service) query(setting system.Setting, r ipc.ContentRequest) (ipc.Cursor, error) {
	columns := []string{"_id", "name", "value"}
	cursor := ipc.Cursor{Columns: columns}
	if len(r.Projection) > 0 {
		cursor.Columns = r.Projection
	}
	for i, column := range cursor.Columns {
		if !slices.Contains(columns, column) || i >= len(columns) {
			return ipc.Cursor{}, binder.Errorf(binder.IllegalArgument, "Invalid column: %s", column)
		}
	}
	table, err := s.table(setting.Table)
	for id, name := range slices.Sorted(maps.Keys(table)) {
		if setting.Name != "" && name != setting.Name {
			continue
		}
		cells, row := []string{strconv.Itoa(id), name, table[name]}, []string(nil)
		for _, column := range cursor.Columns {
			row = append(row, cells[slices.Index(columns, column)])
		}
		cursor.Rows = append(cursor.Rows, row)
	}
	switch strings.ToLower(r.SortOrder) {
	case "", "name", "name asc":
	case "name desc":
		slices.Reverse(cursor.Rows)
	default:
		return ipc.Cursor{}, binder.Errorf(binder.IllegalArgument, "Invalid sort order: %s (use name ASC or name DESC)", r.SortOrder)
	}
	return cursor, err
}
