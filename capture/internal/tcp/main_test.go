package tcp_test

import (
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }
