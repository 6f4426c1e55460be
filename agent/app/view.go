package app

import "github.com/zygotelab/zygotelab/agent/android"

// Color is 0xAARRGGBB. Zero is transparent as a background, and the default as a text colour.
type Color = android.Color

// The colours that views have by default.
const (
	ColorAccent   Color = 0xFF1A63D6
	ColorOnAccent Color = 0xFFFFFFFF
	ColorSurface  Color = 0xFFF8F9FC
	// ColorCard and ColorAccentCard stand out a little from ColorSurface.
	ColorCard       Color = 0xFFE8EBF1
	ColorAccentCard Color = 0xFFDCE7FB
	ColorText       Color = 0xFF1B1D22
	ColorMutedText  Color = 0xFF5C6270
)

// The limits on a window's views. An app that passes one crashes.
const (
	// MaxViewDepth counts levels, with the content view as the first.
	MaxViewDepth = android.MaxViewDepth - 1
	// MaxViews counts only those items of a list or a grid that are on the screen.
	MaxViews = android.MaxViews - 1
	// MaxViewText is the most bytes in one view's strings, and MaxWindowText in those of all views.
	MaxViewText   = android.MaxViewText
	MaxWindowText = android.MaxFrameText
)

// View is one part of what an activity shows. Make views with [Text], [Button], [TextField], [Icon], [Row],
// [Column], [List] and [Grid], set their fields, and give the outermost to [SetContentView].
//
// Views belong to the main thread. The window is drawn again after each of its views'
// handlers. After a change to a view at any other time, call [Invalidate].
//
// Sizes are in density-independent pixels, of which an inch has 160, and range from 0 to 100,000.
type View struct {
	Kind android.ViewKind
	// ID is the name by which tools find the view. For "title", its resource-id is PACKAGE:id/title.
	ID string
	// Text is shown as it is: nothing in it is markup. In a text field, Text is what has been typed.
	Text string
	// Hint shows in an empty text field.
	Hint string
	// Description is Android's content description.
	Description string
	// Icon is the activity whose icon an image shows. With no Class, it is the application's icon.
	Icon ComponentName

	// Width and Height are 0 for the natural size. A column's children are by default as wide as the column.
	Width, Height int
	// Weight is the view's share of the room that is left over in its row or column.
	Weight int
	// Padding is inside each edge of the view, and Gap is between its children or items.
	Padding, Gap int

	Background Color
	// Radius rounds the corners of the background.
	Radius    int
	TextColor Color
	// TextSize is 16 if it is 0.
	TextSize int
	Bold     bool
	// Centered centres a text's lines, a row's children, or a column's children in both directions.
	Centered bool
	// Disabled makes the view faint, and stops its handlers.
	Disabled bool

	// OnClick makes any view clickable.
	OnClick func()
	// OnChange follows each edit of a text field, and OnSubmit the enter key.
	OnChange, OnSubmit func(text string)

	// Children are those of a row or a column. A nil child is left out.
	Children []*View

	// Count is the number of items in a list or a grid. For each frame, Item is asked for those that are on
	// the screen. An item that holds a text field or another list must be the same View each time.
	Count int
	Item  func(index int) *View
	// ItemHeight is the height of every item. A grid has as many columns of at least ItemWidth as fit.
	ItemWidth, ItemHeight int
	// Scroll is how far a list or a grid has been scrolled, in the display's pixels.
	Scroll int
}

// Text returns a view that shows text, on as many lines as the text needs.
func Text(text string) *View { return &View{Kind: android.ViewText, Text: text} }

// Button returns a button, which calls onClick when it is tapped.
func Button(label string, onClick func()) *View {
	return &View{
		Kind: android.ViewButton, Text: label, OnClick: onClick,
		Padding: 14, Radius: 24, Background: ColorAccent, TextColor: ColorOnAccent, TextSize: 15, Bold: true, Centered: true,
	}
}

// TextField returns one line that the user can type into. The window's first field has the focus until another is tapped.
func TextField(hint string) *View {
	return &View{Kind: android.ViewTextField, Hint: hint, Padding: 14, Radius: 10, Background: ColorCard}
}

// Icon returns an image of an activity's or an application's icon. If the app has no bitmap, the image is a tile with the label's first letter.
func Icon(of ComponentName, label string) *View {
	return &View{Kind: android.ViewImage, Icon: of, Description: label, Width: 48, Height: 48}
}

// Row returns a view that puts its children side by side, and centres each between its top and bottom.
func Row(children ...*View) *View { return &View{Kind: android.ViewRow, Children: children} }

// Column returns a view that puts its children one beneath another.
func Column(children ...*View) *View { return &View{Kind: android.ViewColumn, Children: children} }

// List returns a column of any number of items, which scrolls. It takes the room that its parent has left.
func List(count int, item func(index int) *View) *View {
	return &View{Kind: android.ViewList, Count: count, Item: item, ItemHeight: 48, Weight: 1}
}

// Grid is a [List] whose items fill several columns, row by row.
func Grid(count int, item func(index int) *View) *View {
	return &View{Kind: android.ViewGrid, Count: count, Item: item, ItemWidth: 88, ItemHeight: 88, Weight: 1}
}

// Shorten returns text that comes from elsewhere, such as another app's label, at a length that
// no screenful of list items can bring past the limits. Text of over 200 bytes ends with an ellipsis.
func Shorten(text string) string {
	const limit = 200
	if len(text) <= limit {
		return text
	}
	end := 0
	for start := range text[:limit] {
		if text[start]&0xC0 != 0x80 { // not the inside of a character that the slice has cut
			end = start
		}
	}
	return text[:end] + "…"
}
