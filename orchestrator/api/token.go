package api

// Role is what a token may do.
type Role string

// The roles. Each role includes the rights of the roles above it in this list.
const (
	// RoleReadOnly sees everything but tokens and adb addresses.
	RoleReadOnly Role = "read-only"
	// RoleUser uses devices: apps, launches, loads, leases and faults.
	RoleUser Role = "user"
	// RoleAdmin changes fleets and tokens, and ends anyone's lease.
	RoleAdmin Role = "admin"
)

// TokenRequest makes a token.
type TokenRequest struct {
	Name string `json:"name" doc:"A name that no other token has: up to 63 letters, digits and . _ @ -"`
	Role Role   `json:"role" doc:"What the token may do: read-only, user or admin."`
}

// Token is a credential for the API.
type Token struct {
	Name   string `json:"name" doc:"The token's name, which leases show as their holder."`
	Role   Role   `json:"role" doc:"What the token may do: read-only, user or admin."`
	Secret string `json:"secret,omitempty" doc:"The bearer token. Present only when the token is created: the lab keeps only its hash."`
}
