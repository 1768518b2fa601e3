package link

import "testing"

func TestAFlappingAssociationKeepsItsLossesAndDoesNotGrow(t *testing.T) {
	latest := &Direction{}
	latest.Start(Ends{}, nil, nil)
	latest.Lose(5, 6)
	for range 1000 {
		next := &Direction{}
		next.Start(Ends{}, latest, nil)
		latest = next
	}
	epochs := 0
	for d := latest; d != nil; d = d.older {
		epochs++
	}
	a := latest.Association()
	if epochs > 5 || !a.Missed(0, 0, 5) || a.Missed(0, 7, 9) {
		t.Errorf("%d epochs are held; the loss is known: %v", epochs, a.Missed(0, 0, 5))
	}
}
