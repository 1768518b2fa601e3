package inventory

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/geo"
	"github.com/pwsdump/pwsdump/internal/lazy"
	"github.com/pwsdump/pwsdump/internal/words"
)

// position reads a row's place. What cannot be read is no position.
func (r *row) position() (at geo.Point, found bool) {
	if !r.has(lat, lon, position, lonLat) {
		return at, false
	}
	north, east := r.angleText(lat, "NS"), r.angleText(lon, "EW")
	if north == "" && east == "" {
		north, east = splitPosition(r.take(r.find(position, anyGeneration)))
	}
	if north == "" && east == "" {
		east, north = splitPosition(r.take(r.find(lonLat, anyGeneration)))
	}
	at, found = parsePosition(north, east)
	if !found {
		r.remark("without a position that can be read", words.Joined(", ", north, east))
	}
	return at, found
}

func parsePosition(north, east string) (at geo.Point, found bool) {
	latitude, hasLatitude := parseAngle(north, 90, "NS")
	longitude, hasLongitude := parseAngle(east, 180, "EW")
	// Zero for both is what databases give for none.
	if !hasLatitude || !hasLongitude || latitude == 0 && longitude == 0 {
		return at, false
	}
	return geo.Point{latitude, longitude}, true
}

var titleSide = lazy.Regexp(`(?i)[(\[][^a-z]*(?:deg\w* )?(?:(s)(?:outh)?|(w)(?:est)?)[^a-z]*[)\]]`)

// angleText joins the columns of degrees, minutes, seconds and hemisphere.
func (r *row) angleText(degrees role, sides string) string {
	c := r.find(degrees, anyGeneration)
	if c == nil {
		return ""
	}
	text := r.take(c)
	for part := degrees + 1; part <= degrees+latSide-lat; part++ {
		text = words.Joined(" ", text, r.take(r.find(part, anyGeneration)))
	}
	// As in "Longitude (°W)".
	if strings.ContainsAny(c.title, "([") && titleSide().MatchString(c.title) && !strings.ContainsAny(text, sides) {
		text += sides[1:]
	}
	return text
}

var positionPair = lazy.Regexp(`^\(?(?:(.*\d.*[NS])[,;/ ]*(.*\d.*[EW])|([NS].*\d.*?)[,;/ ]*([EW].*)|(.+?) ?[;/] ?(.+?)|(.+?), (.+?)|([^ ,]+)[ ,]([^ ,]+?))\)?$`)

// wellKnownPoint is as a GIS exports it, with the longitude first.
var wellKnownPoint = lazy.Regexp(`^(?i)POINT ?Z? ?\( ?([^ ]+) ([^ )]+)`)

func splitPosition(text string) (north, east string) {
	point := wellKnownPoint().FindStringSubmatch(text)
	if point != nil {
		return point[2], point[1]
	}
	parts := positionPair().FindStringSubmatch(text)
	for i := 1; i < len(parts); i += 2 {
		if parts[i] != "" {
			return parts[i], parts[i+1]
		}
	}
	return text, ""
}

var (
	angleWords = strings.NewReplacer("NORTH", "N", "SOUTH", "S", "EAST", "E", "WEST", "W", "DEG", "°", "MIN", "'", "SEC", `"`, ",", ".",
		"Â", "", "*", "°", "度", "°", "‘", "'", "`", "'", "分", "'", "“", `"`, "秒", `"`)
	// As in 50N30'36 and 50.30.36N.
	sideAmid = lazy.Regexp(`^(\d+)([NSEW])(\d.*)`)
	dotted   = lazy.Regexp(`^([^.]*\d)\.(\d\d)\.(\d\d(?:\.\d+)?\D*)$`)
	// The s of 34d07m30s is no hemisphere.
	letteredSeconds = lazy.Regexp(`(M ?[\d.]+ ?)S`)
	sexagesimal     = lazy.Regexp(`^(\d+(?:\.\d*)?)(?:[ °º˚D:_-]+(\d\d?(?:\.\d*)?)(?:[ '′’´M:_-]+(\d\d?(?:\.\d*)?))?)?[ °º˚'′’´M"″”]*$`)
	runTogether     = lazy.Regexp(`^(\d{2,3})(\d\d)(\d\d(?:\.\d*)?)$`)
	// As NMEA 0183 has it: degrees, then minutes with a fraction.
	navigational = lazy.Regexp(`^(\d{2,3})(\d\d\.\d+)()$`)
)

// parseAngle reads decimal degrees, or degrees with minutes and seconds, with a
// sign or with a hemisphere before or after them.
func parseAngle(text string, limit float64, sides string) (degrees float64, ok bool) {
	degrees, err := strconv.ParseFloat(text, 64)
	if err == nil {
		return degrees, math.Abs(degrees) <= limit
	}
	text = letteredSeconds().ReplaceAllString(angleWords.Replace(strings.ToUpper(text)), `$1"`)
	text = dotted().ReplaceAllString(sideAmid().ReplaceAllString(text, "$1°$3$2"), "$1°$2'$3")
	positive, negative := strings.Count(text, sides[:1]), strings.Count(text, sides[1:])
	text, minus := strings.CutPrefix(strings.Trim(text, sides+" +"), "-")
	parts := sexagesimal().FindStringSubmatch(text)
	for _, form := range [...]lazy.Pattern{runTogether, navigational} {
		if positive+negative == 1 && form().MatchString(text) {
			parts = form().FindStringSubmatch(text)
		}
	}
	if parts == nil || positive+negative > 1 || minus && positive > 0 {
		return 0, false
	}
	degrees = 0
	for i, part := range parts[1:] {
		value, _ := strconv.ParseFloat(cmp.Or(part, "0"), 64)
		hasSmaller := i < 2 && parts[i+2] != ""
		if i > 0 && value > 60 || hasSmaller && value != math.Trunc(value) {
			return 0, false
		}
		degrees += value / math.Pow(60, float64(i))
	}
	if minus || negative > 0 {
		degrees = -degrees
	}
	return degrees, math.Abs(degrees) <= limit
}
