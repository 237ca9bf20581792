package profile

// Hash maps a name to 64 well-mixed bits. Weights and digests depend on it, so
// it is part of the protocol: FNV-1a, then Mix.
func Hash(name string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(name) {
		h = (h ^ uint64(name[i])) * 1099511628211
	}
	return Mix(h)
}

// Mix is the SplitMix64 finaliser: each bit of x affects every bit of the result.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
