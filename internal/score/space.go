package score

// Coordinates is the member's place in the space of a pool that is Near. The
// caller must not change it.
func (m *Member) Coordinates() []float64 { return m.point.vector }

// Near returns nil unless the pool's values fall as coordinates get further apart. Then
// it returns an upper bound on the value of a pair that is at least a given distance
// apart in a straight line. The values are a concave function of that distance.
func (p *Pool) Near() func(distance float64) float64 {
	const rounding = 0x1p-44 // more than a score and a distance can disagree by
	if p.aggregate == geomean {
		return nil
	}
	switch metric := p.Metric(); {
	case metric == euclideanMetric && p.sign < 0:
		return func(d float64) float64 { return -d * (1 - rounding) }
	case metric == "geo" && p.sign < 0:
		return func(d float64) float64 { return -earthRadius * (arcOver(float64(d*(1-rounding))) - rounding) }
	case (metric == "cosine" || metric == "pearson") && p.sign > 0:
		return func(d float64) float64 { return 1 - float64(d*d/2) + rounding }
	}
	return nil
}

// Apart is the length of the straight line between two members' coordinates.
func Apart(a, b *Member) float64 { return distance(&a.point, &b.point) }

// Far reports whether values are Euclidean distances. A Bound's reach is then a
// member's distance from one centre.
func (p *Pool) Far() bool {
	return p.Metric() == euclideanMetric && p.sign > 0 && p.aggregate != geomean
}

// Tiered reports whether values are scores of the metric tiers, less the hash that spreads ties.
func (p *Pool) Tiered() bool { return p.Metric() == "tiers" && p.sign > 0 && p.aggregate != geomean }

// Levels is the member's place in the hierarchy of a pool that is Tiered, from the top.
// The caller must not change it.
func (m *Member) Levels() []string { return m.point.texts }

// StatedValue is Value, bit for bit, for a caller that has both sides of the pair from
// Stated. Looking them up again is most of what it costs to score a large graph.
func (p *Pool) StatedValue(a, b *Member, bothSides float64) float64 {
	if p.plain == nil || a.restricted || b.restricted {
		return p.Value(a, b)
	}
	if p.plain.name == linksMetric {
		bothSides /= 2
	}
	return spread(p.orient(bothSides), a, b)
}

// Labels is the member's values of the fields that must be distinct. The caller
// must not change it.
func (m *Member) Labels() []string { return m.labels }

// KeepsBest reports whether a total is the highest of its values.
func (t Tally) KeepsBest() bool { return t.fold == keepHighest }
