package viewroot

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
)

// plain has one pixel to the dp, and a status bar of 24.
var plain = android.Configuration{Width: 400, Height: 624, Density: 160}

func newRoot(content *app.View) *Root { return &Root{Content: content, Invalidate: func() {}} }

func layOut(t *testing.T, r *Root, display android.Configuration) android.Views {
	t.Helper()
	views, err := r.Layout(display)
	if err != nil {
		t.Fatal(err)
	}
	return views
}

func with(v *app.View, id string, width, height, weight int) *app.View {
	v.ID, v.Width, v.Height, v.Weight = id, width, height, weight
	return v
}

func TestRowsAndColumnsShareTheirRoom(t *testing.T) {
	row := app.Row(with(app.Text(""), "fixed", 80, 20, 0), nil, with(app.Text(""), "one", 0, 40, 1), with(app.Text(""), "two", 0, 10, 2))
	row.ID, row.Gap, row.Padding = "row", 5, 5
	rest := with(app.Column(with(app.Text(""), "centred", 100, 50, 0)), "rest", 0, 0, 1)
	rest.Centered = true
	r := newRoot(app.Column(row, rest))
	bounds := func(display android.Configuration) map[string]string {
		found := map[string]string{}
		for _, v := range layOut(t, r, display) {
			if v.ID != "" {
				found[v.ID] = v.Bounds.String()
			}
		}
		return found
	}
	want := map[string]string{
		"row": "[0,24][400,74]", "fixed": "[5,39][85,59]", "one": "[90,29][190,69]", "two": "[195,44][395,54]",
		"rest": "[0,74][400,624]", "centred": "[150,324][250,374]",
	}
	if diff := cmp.Diff(want, bounds(plain)); diff != "" {
		t.Error(diff)
	}
	if got := bounds(android.Configuration{Width: 1248, Height: 800, Density: 320, Rotation: 1})["row"]; got != "[0,48][1248,148]" {
		t.Errorf("turned, and at twice the density, the row is at %s", got)
	}
}

func TestEveryItemOfAGridCanBeScrolledToAndClicked(t *testing.T) {
	for _, display := range []android.Configuration{
		plain, {Width: 200, Height: 200, Density: 10000}, {Width: 16384, Height: 16384, Density: 72}, {Width: 1920, Height: 1080, Density: 420},
	} {
		const count = 301
		clicked := map[int]bool{}
		grid := app.Grid(count, func(i int) *app.View { return app.Button(strconv.Itoa(i), func() { clicked[i] = true }) })
		r := newRoot(grid)
		for last := -1; ; {
			views := layOut(t, r, display)
			if len(views) > maxShownItems+2 {
				t.Fatalf("%v shows %d views", display, len(views))
			}
			if grid.Scroll == last {
				break
			}
			for _, visible := range views.VisibleBounds()[2:] {
				r.Click(visible.Left, visible.Top)
			}
			last = grid.Scroll
			r.Scroll(display.Width/2, display.Height-1, max(display.Height/2, views[2].Bounds.Height()))
		}
		if len(clicked) != count {
			t.Errorf("on %v, %d of %d items took a click", display, len(clicked), count)
		}
	}
}

func TestClicksAndTyping(t *testing.T) {
	var events []string
	note := func(text string) { events = append(events, text) }
	first, second := with(app.TextField("hint"), "", 0, 100, 0), with(app.TextField(""), "", 0, 100, 0)
	second.OnChange, second.OnSubmit = note, func(text string) { note("enter " + text) }
	off := with(app.Button("", func() { note("disabled") }), "", 0, 100, 0)
	off.Disabled = true
	content := app.Column(first, second, off)
	content.OnClick = func() { note("background") }
	r := newRoot(content)
	if flags := layOut(t, r, plain)[2].Flags; !flags.Has(android.ViewFocused | android.ViewHint) {
		t.Errorf("the first field has the flags %b", flags)
	}
	r.Edit(func(string) string { return strings.Repeat("é", app.MaxViewText) })
	got := []bool{r.Submit(), r.Click(9, 150), r.Edit(func(old string) string { return old + "<b>" }), r.Submit()}
	got = append(got, r.Click(9, 250), r.Click(9, 500), r.Click(9, 5), r.Click(-1, 500), r.SameTarget(9, 30, 300, 99), r.SameTarget(9, 30, 9, 150))
	if want := []bool{false, true, true, true, false, true, false, false, true, false}; !slices.Equal(got, want) {
		t.Errorf("the answers are %v, want %v", got, want)
	}
	if want := []string{"<b>", "enter <b>", "background"}; !slices.Equal(events, want) || len(first.Text) != maxTyped {
		t.Errorf("the events are %q, and the first field has %d bytes", events, len(first.Text))
	}
	if v := layOut(t, r, plain)[3]; v.Text != "<b>" || !v.Flags.Has(android.ViewFocused) {
		t.Errorf("the second field is %+v", v)
	}
}

func TestLimits(t *testing.T) {
	nest := func(levels int, wrap func(*app.View) *app.View) *app.View {
		v := app.Text("")
		for range levels - 1 {
			v = wrap(v)
		}
		return v
	}
	single := func(v *app.View) *app.View { return app.Row(v) }
	wide := func(count int, text string) *app.View {
		return app.Column(slices.Repeat([]*app.View{app.Text(text)}, count)...)
	}
	layOut(t, newRoot(nest(app.MaxViewDepth, single)), plain)
	layOut(t, newRoot(wide(app.MaxViews-1, "")), plain)

	cycle, endless := app.Column(), app.List(1, nil)
	cycle.Children, endless.Item = []*app.View{cycle, cycle}, func(int) *app.View { return endless }
	for i, c := range []struct {
		content *app.View
		want    string
	}{
		{nest(app.MaxViewDepth+1, single), "nested more than 31"},
		{cycle, "contains itself"},
		{endless, "contains itself"},
		{wide(app.MaxViews, ""), "more than 1999 views"},
		{nest(30, func(v *app.View) *app.View { return app.Row(v, v, v) }), "more than 1999 views"},
		{wide(1, strings.Repeat("x", app.MaxViewText+1)), "shorten the text"},
		{wide(17, strings.Repeat("x", app.MaxViewText)), "more than 262144 bytes"},
		{with(app.Text(""), "odd", -1, 0, 0), `"odd" has a size`},
		{app.List(1, nil), "Item function"},
		{&app.View{Kind: android.ViewText, Children: []*app.View{nil}}, "only a row or a column"},
		{&app.View{Kind: 99}, "unknown kind"},
	} {
		if _, err := newRoot(c.content).Layout(plain); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("tree %d gave %v, want %q", i, err, c.want)
		}
	}
}

func randomView(random *rand.Rand, depth int) *app.View {
	size := func() int { return []int{0, 0, 0, 1, 16, 300, 5000}[random.IntN(7)] }
	var v *app.View
	switch kind := random.IntN(3 + 3*min(depth, 1)); kind {
	case 0, 1, 2:
		v = []*app.View{app.Text("some words\nand 文字"), app.Button("OK", nil), app.TextField("hint")}[kind]
	case 3:
		item := randomView(random, 0)
		v = app.Grid(size(), func(int) *app.View { return item })
		v.Scroll = random.IntN(20000) - 10000
	default:
		v = []*app.View{app.Row(), app.Column()}[kind-4]
		for range random.IntN(4) {
			v.Children = append(v.Children, randomView(random, depth-1))
		}
	}
	v.Width, v.Height, v.Weight, v.Padding, v.Gap, v.Centered = size(), size(), size(), size(), size(), random.IntN(2) == 0
	return v
}

func TestAnyTreeWithinTheLimitsFitsAnyDisplay(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		display := android.Configuration{Width: 200 + random.IntN(3000), Height: 200 + random.IntN(3000), Density: 72 + random.IntN(900)}
		views := layOut(t, newRoot(randomView(random, 3)), display)
		for i, visible := range views.VisibleBounds()[1:] {
			if !visible.Empty() && visible.Top < display.StatusBarHeight() {
				t.Fatalf("view %d is under the status bar: %+v", i+1, views)
			}
		}
	}
}
