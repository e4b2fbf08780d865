package exact

import (
	"encoding/json"
	"math"
	"strconv"
)

// Extended is a number that may be infinite. JSON has no such numbers, so they are
// the strings "Infinity" and "-Infinity" there.
type Extended float64

// MarshalJSON fails only for NaN.
func (x Extended) MarshalJSON() ([]byte, error) {
	switch {
	case math.IsInf(float64(x), 1):
		return []byte(`"Infinity"`), nil
	case math.IsInf(float64(x), -1):
		return []byte(`"-Infinity"`), nil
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
