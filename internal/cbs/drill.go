package cbs

// IsTest reports whether an identifier is for tests or exercises (TS 23.041 §9.4.1.2.2).
func IsTest(id uint16) bool {
	switch id {
	case 4355, 4380, 4381, 4393, 4394, 4398, 4399, 4411, 4422:
		return true
	}
	return false
}
