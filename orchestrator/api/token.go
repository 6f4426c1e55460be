package api

// Role is what a token may do.
type Role string

// The roles. Each may do all that the one before it may.
const (
	// RoleReadOnly sees everything but tokens.
	RoleReadOnly Role = "read-only"
	// RoleUser uses devices: apps, launches, loads, leases and faults.
	RoleUser Role = "user"
	// RoleAdmin changes fleets and tokens, and ends anyone's lease.
	RoleAdmin Role = "admin"
)

// TokenRequest makes a token.
type TokenRequest struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
}

// Token is a credential for the API.
type Token struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	// Secret is given once, when the token is made. The lab keeps only its hash.
	Secret string `json:"secret,omitempty"`
}
