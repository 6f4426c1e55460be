package strictyaml

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest returns the end of an error message for a word that is not among the choices.
// It offers the closest choice if one is close, and otherwise lists the choices.
func Suggest(word string, choices []string) string {
	const longestWord, mostListed = 200, 16
	fold := strings.NewReplacer("_", "", "-", "", " ", "")
	word = fold.Replace(strings.ToLower(word[:min(len(word), longestWord)]))
	best, least := "", max(2, len(word)/4)+1
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(word, fold.Replace(strings.ToLower(choice)))
		if distance < least && distance < len(word) {
			best, least = choice, distance
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(choices) == 0:
		return "there is none to choose from"
	case len(choices) > mostListed:
		return fmt.Sprintf("use one of %s, and %d more", strings.Join(choices[:mostListed], ", "), len(choices)-mostListed)
	}
	return "use one of " + strings.Join(choices, ", ")
}
