// Package config turns flags, the environment and a YAML file into a node's
// checked settings.
package config

// DefaultControlAddr is where peerd listens for peerctl unless told otherwise.
const DefaultControlAddr = "127.0.0.1:7948"

// EnvPrefix starts the name of every environment variable that peerd reads.
const EnvPrefix = "PEERD_"
