package certs

import (
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// Credentials are for calling the node with this name, or any node if it is
// empty. Without secrets the connection is plain.
func Credentials(secrets *Secrets, name string) credentials.TransportCredentials {
	if secrets == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(secrets.ClientTLS(name))
}
