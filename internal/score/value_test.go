package score

import (
	"fmt"
	"testing"
)

func BenchmarkValue(b *testing.B) {
	p, err := NewPool(Options{Score: "euclidean:a,b,c,d"})
	if err != nil {
		b.Fatal(err)
	}
	var members [1024]*Member
	for i := range members {
		if members[i], err = p.Member(describe(fmt.Sprint(i), i%7, i%11, i%13, i)); err != nil {
			b.Fatal(err)
		}
	}
	for i := 0; b.Loop(); i++ {
		p.Value(members[0], members[i%len(members)])
	}
}
