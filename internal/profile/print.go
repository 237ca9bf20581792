package profile

// Print is a hash that stands for one version of one node's descriptor.
func (d *Descriptor) Print() uint64 { return Mix(Hash(d.Name) + Mix(d.Version+Mix(d.Boot))) }
