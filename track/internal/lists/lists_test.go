package lists

import (
	"slices"
	"testing"
)

func TestASetIsSortedAndHasEachMemberOnce(t *testing.T) {
	set := NewSet([]uint64{9, 3, 9, 5})
	added, again := set.Add(4), set.Add(4)
	from, to := set.Between(4, 8)
	if !added || again || !slices.Equal(set, Set[uint64]{3, 4, 5, 9}) || !slices.Equal(set[from:to], Set[uint64]{4, 5}) {
		t.Errorf("got %v, and %v from 4 to 8", set, set[from:to])
	}
	if !set.Intersects(Set[uint64]{1, 9}) || set.Intersects(Set[uint64]{1, 8}) {
		t.Error("it intersects the wrong set")
	}
}

func TestASlabNeverMovesAnItemAndSharesNoneWithItsClone(t *testing.T) {
	var slab Slab[int]
	first, _ := slab.Add()
	*slab.GrowTo(5000) = 7
	clone := slab.Clone()
	*first = 1
	if slab.At(1) != first || *clone.At(1) != 0 || *clone.At(5000) != 7 || len(slices.Collect(slab.All())) != 5000 {
		t.Errorf("got %d items, and a clone with %d and %d", slab.Len(), *clone.At(1), *clone.At(5000))
	}
}
