package rules_test

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/track"
	. "github.com/pwsdump/pwsdump/track/internal/scene"
	"pgregory.net/rapid"
)

// frame is a record of a synthetic pcap: Ethernet, IPv4 and SCTP.
type frame struct {
	at   time.Duration
	data []byte
}

func (f frame) source() string { return string(f.data[26:30]) }
func (f frame) goesDown() bool { return binary.BigEndian.Uint16(f.data[34:]) < 50000 }
func (f frame) port() uint16 {
	return min(binary.BigEndian.Uint16(f.data[34:]), binary.BigEndian.Uint16(f.data[36:]))
}

const fileHeader = 24

func framesOf(pcap []byte) (frames []frame) {
	for rest := pcap[fileHeader:]; len(rest) > 0; {
		field := func(i int) uint32 { return binary.LittleEndian.Uint32(rest[4*i:]) }
		at, end := time.Duration(field(0))*time.Second+time.Duration(field(1))*time.Microsecond, 16+field(2)
		frames, rest = append(frames, frame{at, rest[16:end]}), rest[end:]
	}
	return frames
}

func pcapOf(header []byte, frames []frame) []byte {
	pcap := slices.Clone(header[:fileHeader])
	for _, f := range frames {
		for _, field := range []int64{int64(f.at / time.Second), (f.at % time.Second).Microseconds(), int64(len(f.data)), int64(len(f.data))} {
			pcap = binary.LittleEndian.AppendUint32(pcap, uint32(field))
		}
		pcap = append(pcap, f.data...)
	}
	return pcap
}

func without(frames []frame, lost func(frame) bool) []frame {
	return slices.DeleteFunc(slices.Clone(frames), lost)
}

func shifted(frames []frame, by func(frame) time.Duration) (moved []frame) {
	for _, f := range frames {
		moved = append(moved, frame{f.at + by(f), f.data})
	}
	return moved
}

func byTime(frames []frame) []frame {
	return slices.SortedStableFunc(slices.Values(frames), func(x, y frame) int { return cmp.Compare(x.at, y.at) })
}

// damages turn a perfect capture into the files of a real tap. After those that
// leave no trace of what is lost, a node may be doubted, but never accused with certainty.
var damages = []struct {
	name     string
	mayDoubt bool
	apply    func(*rapid.T, []frame) [][]frame
}{
	{"one packet lost", false, func(t *rapid.T, frames []frame) [][]frame {
		at := rapid.IntRange(0, len(frames)-1).Draw(t, "lost")
		return [][]frame{slices.Delete(slices.Clone(frames), at, at+1)}
	}},
	{"packets lost at random", true, func(t *rapid.T, frames []frame) [][]frame {
		// A message lost with its acknowledgement, as the last of its link, leaves no trace at all.
		lost := false
		return [][]frame{without(frames, func(frame) bool {
			lost = !lost && rapid.IntRange(0, 19).Draw(t, "dice") == 19
			return lost
		})}
	}},
	{"one direction", false, func(t *rapid.T, frames []frame) [][]frame {
		down := rapid.Bool().Draw(t, "down")
		return [][]frame{without(frames, func(f frame) bool { return f.goesDown() != down })}
	}},
	{"a file missing", true, func(t *rapid.T, frames []frame) [][]frame {
		from := rapid.SampledFrom(frames).Draw(t, "from").at
		to := from + rapid.SampledFrom([]time.Duration{3, 8, 30, 100, 1000}).Draw(t, "length")*time.Second
		return [][]frame{without(frames, func(f frame) bool { return f.at >= from }), without(frames, func(f frame) bool { return f.at < to })}
	}},
	{"lagging ports", false, func(t *rapid.T, frames []frame) [][]frame {
		lags := map[string]time.Duration{}
		for _, f := range frames {
			if lags[f.source()] == 0 {
				lags[f.source()] = time.Duration(rapid.IntRange(1, 50).Draw(t, "lag")) * time.Millisecond
			}
		}
		return [][]frame{byTime(shifted(frames, func(f frame) time.Duration { return lags[f.source()] }))}
	}},
	{"a clock that steps back", false, func(t *rapid.T, frames []frame) [][]frame {
		at, step := rapid.IntRange(0, len(frames)).Draw(t, "at"), rapid.SampledFrom([]time.Duration{500, 3000, 30000}).Draw(t, "step")
		return [][]frame{slices.Concat(frames[:at], shifted(frames[at:], func(frame) time.Duration { return -step * time.Millisecond }))}
	}},
	{"two clocks", true, func(t *rapid.T, frames []frame) [][]frame {
		skew := rapid.SampledFrom([]time.Duration{-3600, -120, -15, -2, 2, 15, 120, 3600}).Draw(t, "skew") * time.Second
		port := rapid.SampledFrom(frames).Draw(t, "tap").port()
		one := without(frames, func(f frame) bool { return f.port() != port })
		other := shifted(without(frames, func(f frame) bool { return f.port() == port }), func(frame) time.Duration { return skew })
		if rapid.Bool().Draw(t, "merged") {
			return [][]frame{byTime(slices.Concat(one, other))}
		}
		return [][]frame{one, other}
	}},
	{"a member of the pool not tapped", true, func(_ *rapid.T, frames []frame) [][]frame {
		const second = "\x0a\x01\x00\x02"
		return [][]frame{without(frames, func(f frame) bool { return f.source() == second || string(f.data[30:34]) == second })}
	}},
}

func TestAHealthyNetworkIsNotAccusedOfWhatTheTapDid(t *testing.T) {
	for _, damage := range damages {
		t.Run(damage.name, rapid.MakeCheck(func(t *rapid.T) {
			n := newNetwork(t)
			n.run()
			perfect := n.Files(synth.Carriage{FirstTSN: 1000}, 1, 0)[0]
			var files [][]byte
			for _, frames := range damage.apply(t, framesOf(perfect)) {
				files = append(files, pcapOf(perfect, frames))
			}
			report := testenv.Analyse(t, track.Options{}, testenv.Inputs(files...)...)
			mayDoubt := damage.mayDoubt || n.protocol == W1AP // whose first answer is unknown until a request is
			for _, verdict := range Verdicts(report, "") {
				if !strings.HasPrefix(verdict, "capture-gap") && (!mayDoubt || !strings.HasSuffix(verdict, "?")) {
					t.Fatal(verdict, Summaries(report))
				}
			}
		}))
	}
}
