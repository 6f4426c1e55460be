// Package access knows a lab's tokens, and what each may do.
package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"regexp"
	"slices"
	"sync"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// Owner is the name of the admin token that is kept in the lab's home. That token cannot be revoked.
const Owner = "admin"

var (
	roles       = []api.Role{api.RoleReadOnly, api.RoleUser, api.RoleAdmin}
	namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,62}$`)
)

// Allows reports whether the role have includes the rights of the role need.
func Allows(have, need api.Role) bool { return slices.Index(roles, have) >= slices.Index(roles, need) }

// Require returns an error unless the token's role includes the rights of the role need.
func Require(token api.Token, need api.Role) error {
	if Allows(token.Role, need) {
		return nil
	}
	return api.Errorf(api.CodeForbidden, "this needs the role %s, and the token %q has %s: ask an admin for another", need, token.Name, token.Role)
}

// NewSecret returns a new random secret for a token.
func NewSecret() string { return "lab_" + rand.Text() }

// tokenTable is keyed by the secret's hash, and its records have no secret.
const tokenTable store.Table[api.Token] = "tokens"

// FindIssued returns the stored token that has this secret. The owner's token is not among those.
func FindIssued(s *store.Store, secret string) (token api.Token, found bool, err error) {
	return tokenTable.Get(s, hash(secret))
}

// Tokens is a lab's set of tokens.
type Tokens struct {
	store *store.Store
	// commitMu serializes changes. It is held across a commit in place of mu, so that a slow disk does not delay Identify.
	commitMu sync.Mutex
	mu       sync.RWMutex
	byHash   map[string]api.Token
	// bound maps the cancel function of each context from Bind to the hash of its token's secret.
	bound map[*context.CancelFunc]string
}

// Open reads the stored tokens, and adds the owner's.
func Open(s *store.Store, ownerSecret string) (*Tokens, error) {
	byHash, err := tokenTable.All(s)
	byHash[hash(ownerSecret)] = api.Token{Name: Owner, Role: api.RoleAdmin}
	return &Tokens{store: s, byHash: byHash, bound: map[*context.CancelFunc]string{}}, err
}

func hash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// Identify returns the token that has this secret. It compares hashes, so its timing reveals nothing about a secret.
func (t *Tokens) Identify(secret string) (api.Token, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	token, ok := t.byHash[hash(secret)]
	return token, ok
}

// Has reports whether a token has this name.
func (t *Tokens) Has(name string) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.hashOfLocked(name) != ""
}

// Bind returns a context that also ends when the token with this secret is revoked. Call done to release the context.
func (t *Tokens) Bind(ctx context.Context, secret string) (bound context.Context, done func()) {
	bound, cancel := context.WithCancel(ctx)
	key := hash(secret)
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, known := t.byHash[key]; !known {
		cancel()
	}
	t.bound[&cancel] = key
	return bound, func() {
		cancel()
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.bound, &cancel)
	}
}

// List returns the tokens, sorted by name.
func (t *Tokens) List() []api.Token {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.SortedFunc(maps.Values(t.byHash), func(a, b api.Token) int { return cmp.Compare(a.Name, b.Name) })
}

// Create makes a token, and returns it with its secret.
func (t *Tokens) Create(request api.TokenRequest) (api.Token, error) {
	t.commitMu.Lock()
	defer t.commitMu.Unlock()
	switch {
	case !namePattern.MatchString(request.Name):
		return api.Token{}, api.Errorf(api.CodeInvalid, "%.100q is not a token's name: use up to 63 letters, digits and . _ @ -", request.Name)
	case !slices.Contains(roles, request.Role):
		return api.Token{}, api.Errorf(api.CodeInvalid, "unknown role %.100q: use admin, user or read-only", request.Role)
	case t.hashOfLocked(request.Name) != "":
		return api.Token{}, api.Errorf(api.CodeConflict, "there is a token named %q: revoke it, or choose another name", request.Name)
	case len(t.byHash) >= api.MaxTokens:
		return api.Token{}, api.Errorf(api.CodeConflict, "the lab has its limit of %d tokens: revoke one", api.MaxTokens)
	}
	token, secret := api.Token{Name: request.Name, Role: request.Role}, NewSecret()
	if err := t.store.Commit(tokenTable.Put(hash(secret), token)); err != nil {
		return api.Token{}, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.byHash[hash(secret)] = token
	token.Secret = secret
	return token, nil
}

// Revoke removes a token, and cancels the contexts that Bind tied to it.
func (t *Tokens) Revoke(name string) error {
	t.commitMu.Lock()
	defer t.commitMu.Unlock()
	key := t.hashOfLocked(name)
	switch {
	case key == "":
		return api.Errorf(api.CodeNotFound, "there is no token named %q", name)
	case name == Owner:
		return api.Errorf(api.CodeConflict,
			"the token %q cannot be revoked: to replace it, delete the file named token in LAB_HOME, and restart the controller", name)
	}
	if err := t.store.Commit(tokenTable.Delete(key)); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.byHash, key)
	for cancel, boundKey := range t.bound {
		if boundKey == key {
			(*cancel)()
		}
	}
	return nil
}

// hashOfLocked returns the hash of the named token's secret, or "" if there is no such token. The caller holds commitMu or mu.
func (t *Tokens) hashOfLocked(name string) string {
	for key, token := range t.byHash {
		if token.Name == name {
			return key
		}
	}
	return ""
}
