package orchestrator

import (
	"cmp"
	"errors"
	"io/fs"

	"github.com/zygotelab/zygotelab/orchestrator/internal/access"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// ownerSecret returns the admin token, and stores it in the home for clients to find.
// A token that was made through the API never becomes the admin's, whichever setting names it.
func (c *Controller) ownerSecret() (string, error) {
	stored, err := c.home.ReadToken()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	secret := cmp.Or(c.config.Token, stored, c.config.FirstToken)
	_, issued, err := access.FindIssued(c.store, secret)
	if err != nil {
		return "", err
	}
	if issued && secret != stored {
		secret = stored
	}
	secret = cmp.Or(secret, access.NewSecret())
	if given := cmp.Or(c.config.Token, c.config.FirstToken); given != "" && given != secret {
		c.config.Logger.Warn("LAB_TOKEN is not this lab's admin token, and does not replace it", "admin_token_file", c.home.Path(home.Token))
	}
	if secret == stored {
		return secret, nil
	}
	return secret, store.ToAPIError(c.home.Write(home.Token, []byte(secret+"\n")))
}
