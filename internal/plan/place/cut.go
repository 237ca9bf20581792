package place

import (
	"cmp"
	"context"
	"slices"
)

// rounding is taken off a cut's base, so that errors in its long sums cannot lift it above a true cost.
const rounding = 1e-13

// cut is a Benders cut: no plan costs less than base, less the savings of its sites.
type cut struct {
	base    float64
	savings []float64
	// order lists the sites by falling savings.
	order []int
}

// cutAt returns the cut of the present prices. If every need were bought at its price, that
// would cost the base, and a site could save no more than by serving its best customers.
// This holds for any prices up to the backup's fare, and is exact for a plan at its own.
func (m *model) cutAt(ctx context.Context, weights []float64) (*cut, error) {
	c := &cut{savings: make([]float64, len(m.stock)), order: upTo(len(m.stock))}
	var counted []int
	for s, weight := range weights {
		if weight > 0 {
			counted = append(counted, s)
			var bill float64
			for city, price := range m.price[s] {
				bill += price * m.need[s][city]
			}
			c.base += weight * bill
		}
	}
	c.base *= 1 - rounding
	err := inParallel(ctx, len(m.stock), func() func(int) {
		sales := make([]sale, len(m.backupFare()))
		return func(site int) {
			var saved float64
			for _, s := range counted {
				for _, sale := range m.bestSales(site, s, sales) {
					saved += weights[s] * sale.margin * sale.amount
				}
			}
			c.savings[site] = saved
		}
	})
	slices.SortStableFunc(c.order, func(a, b int) int { return cmp.Compare(c.savings[b], c.savings[a]) })
	return c, err
}

// sale is stock that a site could sell to a city, at a margin over its fare.
type sale struct {
	city           int
	margin, amount float64
}

// bestSales spends a site's stock in a scenario where the margins are highest. It writes
// into buffer, which has room for every city.
func (m *model) bestSales(site, s int, buffer []sale) []sale {
	stock, need, fare := m.stock[site][s], m.need[s], m.fare[site]
	if stock == 0 {
		return nil
	}
	sales, wanted := buffer[:0], 0.0
	for city, price := range m.price[s] {
		if price > fare[city] && need[city] > 0 {
			sales = append(sales, sale{city, price - fare[city], need[city]})
			wanted += need[city]
		}
	}
	if wanted <= stock {
		return sales
	}
	slices.SortFunc(sales, func(a, b sale) int { return cmp.Compare(b.margin, a.margin) })
	for i := range sales {
		if sales[i].amount >= stock {
			sales[i].amount = stock
			return sales[:i+1]
		}
		stock -= sales[i].amount
	}
	return sales
}

// at is the cut's bound on the cost of a plan.
func (c *cut) at(plan []int) float64 {
	bound := c.base
	for _, site := range plan {
		bound -= c.savings[site]
	}
	return bound
}

// least is the cut's bound on every plan that adds n sites to a part, none of them barred.
func (c *cut) least(part []int, n int, barred []bool) float64 {
	bound := c.at(part)
	for _, site := range c.order {
		if n == 0 {
			break
		}
		if !barred[site] {
			bound -= c.savings[site]
			n--
		}
	}
	return bound
}

// cutPool holds cuts, the lately useful ones first.
type cutPool []*cut

// maxCuts bounds the pool's memory, and the time to scan it.
const maxCuts = 4000

func (p *cutPool) add(c *cut) { *p = slices.Insert((*p)[:min(len(*p), maxCuts-1)], 0, c) }

// any reports whether a cut passes a test, and moves the first that does to the front.
func (p cutPool) any(test func(*cut) bool) bool {
	i := slices.IndexFunc(p, test)
	if i > 0 {
		c := p[i]
		copy(p[1:], p[:i])
		p[0] = c
	}
	return i >= 0
}
