package reference

import (
	"hash/fnv"
	"math"
	"slices"
)

// score is NaN for a pair that has none.
func (p Pool) score(a, b Node) float64 {
	if p.Terms == nil && p.Metric != "" {
		return p.measure(p.Metric, a, b)
	}
	total := 0.0
	for _, t := range p.Terms {
		switch score := p.measure(t.Metric, a, b); {
		case t.Target == nil:
			total += t.Weight * score
		case p.Low:
			total += t.Weight * math.Abs(score-*t.Target)
		default:
			total -= t.Weight * math.Abs(score-*t.Target)
		}
	}
	return total
}

func (p Pool) measure(metric string, a, b Node) float64 {
	x, y := a.Vector, b.Vector
	switch metric {
	case "euclidean":
		return math.Sqrt(sum(zip(x, y, func(x, y float64) float64 { return (x - y) * (x - y) })))
	case "geo":
		return haversine(x[0], x[1], y[0], y[1])
	case "cosine":
		return cosine(x, y)
	case "pearson":
		return cosine(centred(x), centred(y))
	case "uniform":
		return fraction(mix(hash(a.Name) + hash(b.Name)))
	case "differ":
		return sum(unequal(a.Labels, b.Labels))
	case "tiers":
		if first := slices.Index(unequal(a.Labels, b.Labels), 1); first >= 0 {
			return 1 - float64(first)/float64(len(a.Labels))
		}
		return 0
	case "overlap":
		return jaccard(a.Tags, b.Tags)
	case "links":
		return (link(a, b) + link(b, a)) / 2
	case "rtt":
		return p.RTT(a.Name, b.Name)
	case "ranks":
		return liking(a, b) + liking(b, a)
	case "cel":
		if score := (p.Formula(a, b) + p.Formula(b, a)) / 2; score >= 0 || p.Aggregate != "geomean" {
			return score
		}
		return math.NaN()
	}
	panic("reference: unknown metric " + metric)
}

func unequal(x, y []string) []float64 {
	marks := make([]float64, len(x))
	for i := range x {
		if x[i] != y[i] {
			marks[i] = 1
		}
	}
	return marks
}

func jaccard(x, y []string) float64 {
	union := slices.Compact(slices.Sorted(slices.Values(slices.Concat(x, y))))
	shared := 0.0
	for _, tag := range union {
		if slices.Contains(x, tag) && slices.Contains(y, tag) {
			shared++
		}
	}
	return shared / math.Max(1, float64(len(union)))
}

func link(from, to Node) float64 {
	if weight, ok := from.Links[to.Name]; ok {
		return weight
	}
	return math.NaN()
}

func liking(of, other Node) float64 {
	rank := slices.Index(of.Ranks, other.Name)
	if rank < 0 {
		return math.NaN()
	}
	return (1 - float64(rank)/float64(len(of.Ranks))) / float64(max(1, of.Quota))
}

func haversine(lat1, lon1, lat2, lon2 float64) float64 {
	const rad = math.Pi / 180
	h := math.Pow(math.Sin((lat1-lat2)*rad/2), 2) +
		math.Cos(lat1*rad)*math.Cos(lat2*rad)*math.Pow(math.Sin((lon1-lon2)*rad/2), 2)
	return 2 * 6371.0088 * math.Asin(math.Min(1, math.Sqrt(h)))
}

func cosine(x, y []float64) float64 {
	times := func(x, y float64) float64 { return x * y }
	return sum(zip(x, y, times)) / math.Sqrt(sum(zip(x, x, times))*sum(zip(y, y, times)))
}

func centred(x []float64) []float64 {
	mean := sum(x) / float64(len(x))
	return zip(x, x, func(x, _ float64) float64 { return x - mean })
}

func zip(x, y []float64, f func(x, y float64) float64) []float64 {
	z := make([]float64, len(x))
	for i := range x {
		z[i] = f(x[i], y[i])
	}
	return z
}

func sum(values []float64) float64 {
	total := 0.0
	for _, v := range values {
		total += v
	}
	return total
}

func hash(name string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(name))
	return mix(h.Sum64())
}

func mix(x uint64) uint64 {
	x ^= x >> 30
	x *= 0xbf58476d1ce4e5b9
	x ^= x >> 27
	x *= 0x94d049bb133111eb
	x ^= x >> 31
	return x
}

func fraction(bits uint64) float64 { return math.Ldexp(float64(bits>>12)+0.5, -52) }
