package app

// Provider serves rows by URI. OnCreate runs before the application's. The other
// methods run on Binder threads, several at a time, once the caller's permission
// has been checked. Implementations embed [BaseProvider].
type Provider interface {
	OnCreate(Context)
	Content

	provider()
}

// Content is what a provider serves and its clients call. URIs are "content://AUTHORITY/PATH".
type Content interface {
	Query(Query) (Cursor, error)
	// Insert returns the URI of the new row.
	Insert(uri string, values Bundle) (string, error)
	// Update and Delete return how many rows they touched.
	Update(uri, selection string, values Bundle) (int, error)
	Delete(uri, selection string) (int, error)
	// Type returns the MIME type of a URI, and needs no permission.
	Type(uri string) (string, error)
}

// Query asks for rows. The syntax of Selection and SortOrder is up to the provider.
type Query struct {
	URI string
	// Projection names the columns, and is empty for all.
	Projection []string
	Selection  string
	SortOrder  string
}

// Cursor is the result of a query. It must fit in one transaction of 1 MiB.
type Cursor struct {
	Columns []string
	Rows    [][]string
}

// BaseProvider is a Provider that has no rows and refuses inserts.
type BaseProvider struct{}

// OnCreate does nothing.
func (BaseProvider) OnCreate(Context) {}

// Query finds no rows.
func (BaseProvider) Query(Query) (Cursor, error) { return Cursor{}, nil }

// Insert returns ErrUnsupported.
func (BaseProvider) Insert(string, Bundle) (string, error) { return "", ErrUnsupported }

// Update finds no rows.
func (BaseProvider) Update(string, string, Bundle) (int, error) { return 0, nil }

// Delete finds no rows.
func (BaseProvider) Delete(string, string) (int, error) { return 0, nil }

// Type returns "", for an unknown type.
func (BaseProvider) Type(string) (string, error) { return "", nil }

func (BaseProvider) provider() {}
