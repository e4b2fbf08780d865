package query

import (
	"cmp"
	"fmt"
)

const (
	defaultSamples, maxSamples = 10_000, 1_000_000
	defaultConfidence          = 0.99
	// sampleRelative is well below what the default number of draws leaves uncertain.
	sampleRelative = 1e-2
	// maxSeed keeps a seed exact for every reader of JSON.
	maxSeed = 1 << 53
)

func (q *Question) normalizeSample() error {
	switch {
	case q.Kind != Sample && (q.Samples != 0 || q.Seed != 0 || q.Confidence != 0):
		return &Error{Place: "--samples, --seed, --confidence", Cause: "only sample takes these"}
	case q.Kind != Sample:
		return nil
	case q.Samples < 0 || q.Samples > maxSamples:
		return &Error{Place: "--samples", Cause: fmt.Sprintf("%d is not between 1 and %d", q.Samples, maxSamples)}
	case q.Seed > maxSeed:
		return &Error{Place: "--seed", Cause: fmt.Sprintf("%d is above the limit of 2^53", q.Seed)}
	case !(q.Confidence >= 0 && q.Confidence < 1):
		return &Error{Place: "--confidence", Cause: fmt.Sprintf("%g is not above 0 and below 1", q.Confidence), Hint: "99% is 0.99"}
	}
	q.Samples, q.Confidence = cmp.Or(q.Samples, defaultSamples), cmp.Or(q.Confidence, defaultConfidence)
	if q.Precision == 0 {
		q.Relative = cmp.Or(q.Relative, sampleRelative)
	}
	return nil
}
