package synth_test

import (
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
)

func TestSampleFilesAreCurrent(t *testing.T) {
	testenv.Current(t, "testdata/pcaps/flood.pcap", synth.Sample().Bytes())
	testenv.Current(t, "testdata/pcaps/flood-cells.csv", synth.SampleInventory())
}

func TestTsharkFindsNoFaultInTheSample(t *testing.T) {
	file := testenv.Path(t, "testdata/pcaps/flood.pcap")
	faults := testenv.Tshark(t, file, "-o", "sctp.checksum:CRC-32C", "-o", "ip.check_checksum:TRUE", "-Y", "_ws.expert.severity >= warning")
	if faults != "" {
		t.Error(faults)
	}
}
