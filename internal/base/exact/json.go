package exact

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// Extended is a number that may be infinite. JSON has no such numbers, so they are
// the strings "Infinity" and "-Infinity" there.
type Extended float64

// String spells an infinity as JSON does, without the quotes.
func (x Extended) String() string {
	return strings.NewReplacer("+Inf", "Infinity", "-Inf", "-Infinity").Replace(strconv.FormatFloat(float64(x), 'g', -1, 64))
}

// MarshalJSON fails only for NaN.
func (x Extended) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(x), 0) {
		return json.Marshal(x.String())
	}
	return json.Marshal(float64(x))
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (x *Extended) UnmarshalJSON(data []byte) error {
	text := string(data)
	if text == `"Infinity"` || text == `"-Infinity"` {
		text = text[1 : len(text)-1]
	}
	if parsed, err := strconv.ParseFloat(text, 64); err == nil {
		*x = Extended(parsed)
		return nil
	}
	return json.Unmarshal(data, (*float64)(x))
}
