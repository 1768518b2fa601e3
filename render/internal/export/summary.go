package export

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/track"
)

// summarySheet is the first sheet of a workbook, for those who read no other.
type summarySheet struct {
	*workbook
	*digest.Digest
	stream *excelize.StreamWriter
	row    int
}

var summaryWidths = []int{14, 27, 19, 46, 10, 11, 23, 23, 9, 20}

func (b *workbook) summary(r *track.Report) {
	const mostWarnings, mostSites = 100, 200
	s := &summarySheet{workbook: b, Digest: digest.New(r, digest.NewClock(r, b.Zone), 1)}
	s.stream = b.newSheet("summary", summaryWidths)
	if b.err != nil {
		return
	}
	s.put(s.styled(s.styles.title, digest.ReportTitle), excelize.RowOpts{Height: 24})
	s.sentences(s.styles.prose, s.Read()...)
	s.sentences(s.styles.alarm, append(s.Caveats(), s.Remarks.Caveats...)...)
	s.sentences(s.styles.prose, digest.Disclaimer+" Times are in "+b.Zone.String()+".")

	reaches := s.Reaches(mostSites)
	shown := reaches[:min(len(reaches), mostWarnings)]
	s.verdict(reaches)
	s.sites(shown)
	s.warnings(shown, reaches[len(shown):])
	s.findings()

	s.heading("How to repeat this run")
	s.sentences(s.styles.prose, b.Command, b.Version)
	for _, file := range b.Files(r) {
		s.sentences(s.styles.prose, file.Name+words.When(file.SHA256 != "", fmt.Sprintf(", %s bytes, SHA-256 %s", words.Number(int(file.Size)), file.SHA256)))
	}
	s.sentences(s.styles.prose, b.Notes...)
	b.check(s.stream.Flush())
}

func (s *summarySheet) put(cells []any, options ...excelize.RowOpts) {
	s.row++
	s.check(s.stream.SetRow("A"+strconv.Itoa(s.row), cells, options...))
}

func (s *summarySheet) values(values ...any) {
	for i, value := range values {
		values[i] = s.cell(value)
		if _, styled := values[i].(excelize.Cell); !styled {
			values[i] = excelize.Cell{StyleID: s.styles.prose, Value: values[i]}
		}
	}
	s.put(values)
}

// sentences gives each the whole width. Excel fits no height to merged cells.
func (s *summarySheet) sentences(style int, all ...string) {
	const lineWidth, lineHeight, tallest = 200, 15, 400
	for _, sentence := range all {
		if sentence == "" {
			continue
		}
		sentence = fitted(words.Safe(sentence))
		s.put(s.styled(style, sentence), excelize.RowOpts{Height: float64(min(tallest, lineHeight*len(words.Wrap(sentence, lineWidth))))})
		last, _ := excelize.CoordinatesToCellName(len(summaryWidths), s.row)
		s.check(s.stream.MergeCell("A"+strconv.Itoa(s.row), last))
	}
}

func (s *summarySheet) heading(title string, columns ...any) {
	s.row++
	s.put(s.styled(s.styles.heading, title), excelize.RowOpts{Height: 20})
	if columns != nil {
		s.put(s.styled(s.styles.header, columns...))
	}
}

func (s *summarySheet) verdict(reaches []*digest.Reach) {
	const mostWarnings, mostSites = 3, 4
	most := digest.Foremost(reaches, mostWarnings)
	style := func(bad bool) int {
		if bad {
			return s.styles.alarm
		}
		return s.styles.prose
	}
	s.heading("Verdict")
	for _, r := range reaches[:most] {
		s.sentences(style(r.Outcome() > digest.NotKnown), r.Sentence())
		s.sentences(s.styles.prose, words.Each(r.Misses, func(m *digest.Miss) string { return m.Label() + ": " + m.Words(mostSites) + "." })...)
	}
	if len(reaches) > most {
		s.sentences(s.styles.prose, digest.RestWords(reaches[most:]))
	}
	air, urgent := s.AirVerdict()
	s.sentences(style(urgent), air)
	rules, worst := s.RuleVerdict(digest.QuotedTitle)
	if s.Totals.Messages > 0 || worst > track.Info {
		s.sentences(style(worst == track.Error), rules)
	}
}

func (s *summarySheet) sites(reaches []*digest.Reach) {
	if !slices.ContainsFunc(reaches, func(r *digest.Reach) bool { return r.Misses != nil }) {
		return
	}
	s.heading("Who was not warned", "Warning", "Site", "Outcome", "Why", "Cells", "Minutes", "Since", "Until", "Certain", "Evidence")
	for _, r := range reaches {
		for _, m := range r.Misses {
			for _, site := range m.Sites {
				var cells, minutes any
				if site.CellCount > 0 {
					cells = site.CellCount
				}
				if site.Longest != track.Absent && m.Outcome != digest.NotKnown {
					minutes = math.Round(site.Longest.Minutes()*10) / 10
				}
				evidence := words.When(len(site.Evidence) > 0, digest.FramesWords(site.Evidence, len(s.Report.Capture().Files) > 1))
				s.values(r.Warning.String(), site.Name, m.Label(), words.Joined(" Cause: ", m.Full, site.Cause), cells, minutes, site.Since, site.Until, m.Certain, evidence)
			}
			if m.SiteCount > len(m.Sites) {
				s.values(r.Warning.String(), "and "+words.Number(m.SiteCount-len(m.Sites))+" more", m.Label(), words.Count(m.Cells, "cell")+" in all; the other sheets list them.")
			}
		}
	}
}

func (s *summarySheet) warnings(reaches, rest []*digest.Reach) {
	if len(reaches) == 0 {
		return
	}
	s.heading("Warnings", "Warning", "Category", "Status", "Text", "Cells", "Confirmed", "Requested", "Last on air")
	for _, r := range reaches {
		w := r.Warning
		category, _, _ := strings.Cut(w.Category, " (")
		s.values(w.String(), category, strings.ToLower(digest.StatusWords[w.Status]), digest.NotedText(w), r.Known(), w.Confirmed, w.Requested, w.LastOnAir)
	}
	if len(rest) > 0 {
		s.sentences(s.styles.prose, digest.RestWords(rest))
	}
}

func (s *summarySheet) findings() {
	if len(s.Groups) == 0 {
		return
	}
	s.heading("Findings", "Severity", "Rule", "Link", "Means", "Findings", "Nodes", "First", "", "Certain")
	for _, g := range s.Groups {
		f := g.Findings[0]
		s.values(f.Severity.String(), f.Rule, digest.ProtocolTitles[f.Protocol], digest.RuleOf(f).Title, g.Count, len(g.Seen), f.Time, nil, f.Certain)
	}
}
