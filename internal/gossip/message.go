package gossip

import "github.com/cliquemesh/cliquemesh/internal/profile"

// Kind says what a message is, and so which of its fields are set.
type Kind uint8

const (
	// Shuffle swaps Entries of the Cyclon view, and shows the sender's Digest.
	Shuffle Kind = iota + 1
	// ShuffleReply answers a Shuffle in kind.
	ShuffleReply
	// Recommend offers the Entries that suit the receiver best in one Pool, for
	// its Vicinity view, and shows the sender's Digest.
	Recommend
	// RecommendReply answers a Recommend in kind.
	RecommendReply
	// Pull asks for the descriptors in some Buckets of the directory, except for
	// those whose Fingerprints it lists.
	Pull
	// Page carries Descriptors, asked for or not.
	Page
)

// Limits on a message, which the edge enforces on those that arrive.
const (
	MaxEntries      = 64
	MaxPage         = 256
	MaxFingerprints = 1 << 18
)

// Message is one step of gossip.
type Message struct {
	Kind    Kind
	Pool    profile.PoolID
	Entries []Entry
	// Digest is nil when the sender keeps no directory.
	Digest *Digest
	// Buckets has bit i set for bucket i.
	Buckets uint32
	// Fingerprints is sorted.
	Fingerprints []uint64
	Descriptors  []*profile.Descriptor
}

// Entry is a descriptor in a view.
type Entry struct {
	*profile.Descriptor
	// Age counts the exchanges that the entry's holders have started since its
	// owner issued it.
	Age uint32
	// Stamp is the owner's round when it issued the entry, and orders Thresholds.
	Stamp uint64
	// Thresholds is empty, or has the value of the owner's threshold for each of
	// its pools; that may be infinite. It is a hint, and never rules a clique out.
	Thresholds []float64
	// HintAge is how many rounds old Thresholds was when the entry was sent.
	HintAge uint32
	// Issued is the holder's round in which the owner gave Thresholds. It is never sent.
	Issued int64
}

// Buckets is the number of parts in which directories are compared.
const Buckets = 32

// Digest summarises each bucket of a directory.
type Digest [Buckets]uint32

// Envelope is a message and the peer that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}
