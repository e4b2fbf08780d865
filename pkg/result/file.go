package result

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

const (
	formatName = "parlift-result"
	// formatVersion is the newest, which has logarithmic cells and other quantities.
	formatVersion = 2
	// maxFileSize keeps a wrong path, such as a device, from exhausting memory.
	maxFileSize = 1 << 30
)

type stamp struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// version is the oldest whose readers take the result rightly. One of version 1 would
// take logarithmic cells for linear ones, and any quantity for a probability within
// a time bound. query.Verify keeps no cells.
func (r *Result) version() int {
	endless := r.Scheduler != nil && slices.ContainsFunc(r.Scheduler.Decisions, func(d Decision) bool { return math.IsInf(d.To, 0) })
	if r.Region.Priors != nil || r.Region.Log != nil && r.Question.Kind != query.Verify || r.Quantity != (Quantity{}) || endless || r.Requirement != "" || r.Ranges || r.IsCurve() || r.Question.Kind == query.Rank {
		return 2
	}
	return 1
}

// Write stores a result as versioned JSON, in which every number round-trips.
func Write(w io.Writer, r *Result) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	file := struct {
		stamp
		Result
		LogCells      []Cell           `json:"logCells,omitempty"`
		QuantityCells []Cell           `json:"quantityCells,omitempty"`
		QuantityValue *region.Interval `json:"quantityValue,omitempty"`
	}{stamp: stamp{formatName, r.version()}, Result: *r}
	switch r.cellsField() {
	case "logCells":
		file.Cells, file.LogCells = nil, r.Cells
	case "quantityCells":
		// The file names its quantity once.
		file.Cells, file.QuantityCells, file.Bound.Quantity = nil, slices.Clone(r.Cells), Quantity{}
		for i := range file.QuantityCells {
			file.QuantityCells[i].Quantity = Quantity{}
		}
		file.Value, file.QuantityValue = nil, r.Value
	}
	return encoder.Encode(file)
}

// cellsField keeps cells from a reader that would misread them and never looks at
// the version, as the first release's web page does not.
func (h *Header) cellsField() string {
	switch {
	case h.Quantity != Quantity{}:
		return "quantityCells"
	case len(h.Region.Log) > 0:
		return "logCells"
	}
	return "cells"
}

// Read opens what Write stored, in this or any earlier version. A file that is
// damaged, inconsistent, of a newer version or larger than 1 GiB gives a
// *query.Error, whose place is a JSON path or empty.
func Read(r io.Reader) (*Result, error) {
	data, err := readText(r)
	if err != nil {
		return nil, err
	}
	var file struct {
		stamp
		Result
		Cells         []storedCell     `json:"cells"`
		LogCells      []storedCell     `json:"logCells"`
		QuantityCells []storedCell     `json:"quantityCells"`
		QuantityValue *region.Interval `json:"quantityValue"`
	}
	// A field of the wrong type does not stop decoding, so the stamp can still
	// tell a foreign or newer file from a damaged one.
	err = json.Unmarshal(data, &file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok && bytes.Contains(data, []byte(formatName)) {
		return nil, &query.Error{Cause: fmt.Sprintf("the result is damaged at byte %d: %v", syntax.Offset, syntax)}
	}
	if err := file.check(); err != nil {
		return nil, err
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// The decoder also names the embedded structs, which a file does not show.
		path := strings.TrimPrefix(strings.TrimPrefix(mismatch.Field, "Result."), "Header.")
		return nil, faultAt(path, "unexpected %s", mismatch.Value)
	} else if err != nil {
		return nil, &query.Error{Cause: err.Error()}
	}
	if file.Quantity == (Quantity{}) && (file.QuantityValue != nil || len(file.QuantityCells) > 0) {
		return nil, faultAt("quantity", "missing")
	} else if file.Quantity != (Quantity{}) && file.Version < 2 {
		return nil, faultAt("quantity", "a file of version %d holds a probability", file.Version)
	}
	if file.Bound != (Bound{}) {
		file.Bound.Quantity = file.Quantity
	}
	file.Value = cmp.Or(file.QuantityValue, file.Value)
	for i, c := range slices.Concat(file.Cells, file.LogCells, file.QuantityCells) {
		if c.Enclosure.Lo == nil || c.Enclosure.Hi == nil {
			return nil, faultAt(fmt.Sprintf("%s[%d].enclosure", file.cellsField(), i), "lo or hi is missing")
		}
		enclosure := Enclosure{Coefficients: c.Enclosure.Coefficients, Lo: float64(*c.Enclosure.Lo), Hi: float64(*c.Enclosure.Hi)}
		cell := Cell{Box: c.Box, Log: c.Log, Quantity: file.Quantity, Enclosure: enclosure, Avoids: c.Avoids, Shares: c.Shares}
		if m := c.Requirement; m != nil && (m.Lo == nil || m.Hi == nil) {
			return nil, faultAt(fmt.Sprintf("%s[%d].requirement", file.cellsField(), i), "lo or hi is missing")
		} else if m != nil {
			cell.Requirement = &Enclosure{Coefficients: m.Coefficients, Lo: float64(*m.Lo), Hi: float64(*m.Hi)}
		}
		file.Result.Cells = append(file.Result.Cells, cell)
	}
	if len(file.Region.Log) > 0 && file.Version < file.version() {
		return nil, faultAt("region.log", "a file of version %d has no logarithmic cells", file.Version)
	}
	if err := file.validate(); err != nil {
		return nil, err
	}
	return &file.Result, nil
}

type storedCell struct {
	Box         region.Box       `json:"box"`
	Log         region.Scales    `json:"log"`
	Enclosure   storedEnclosure  `json:"enclosure"`
	Avoids      End              `json:"avoids"`
	Requirement *storedEnclosure `json:"requirement"`
	Shares      Shares           `json:"shares"`
}

func (s stamp) check() error {
	switch {
	case s.Format != formatName:
		return &query.Error{Cause: "this is not a parlift result", Hint: "save one with --out"}
	case s.Version > formatVersion:
		return &query.Error{
			Cause: fmt.Sprintf("the result has format version %d, and this parlift reads up to version %d", s.Version, formatVersion),
			Hint:  "upgrade parlift",
		}
	case s.Version < 1:
		return faultAt("version", "missing, or not a positive whole number")
	}
	return nil
}

// readText also takes a file that was compressed, or saved again by an editor.
func readText(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > maxFileSize:
		return nil, &query.Error{Cause: "the file is larger than the limit of 1 GiB"}
	case bytes.HasPrefix(data, []byte(`{"`)):
		return data, nil
	}
	decoded, fault := text.Decode(text.File{Data: data})
	if fault != nil {
		return nil, (*query.Error)(fault)
	}
	return []byte(decoded), nil
}
