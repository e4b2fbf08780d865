// Package work is the protocol between coordinators and workers: the orders and
// reports that they exchange, and the worker's side of the stream.
package work

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
	"sync"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/refine"
)

// File names a file that a worker can fetch. Its hash is empty if there is none.
type File struct {
	Name string `json:"name,omitempty"`
	Hash string `json:"hash,omitempty"`
}

// Spec is all that decides a job's answer.
type Spec struct {
	Question   query.Question `json:"question"`
	Model      File           `json:"model"`
	Properties File           `json:"properties,omitzero"`
	Resume     File           `json:"resume,omitzero"`
	// ByDefault says that the question's precision was not given, and holds only for a probability.
	ByDefault bool `json:"byDefault,omitempty"`
}

// Asked is the question to prepare.
func (s Spec) Asked() query.Question {
	if s.ByDefault {
		s.Question.Precision = 0
	}
	return s.Question
}

// Key is the same for specs that one built model serves.
func (s Spec) Key() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v%#v%#v", s.Asked(), s.Model, s.Properties))
	return hex.EncodeToString(sum[:12])
}

// ExtraSuffix follows the key of a model that was built for Order.Extra.
const ExtraSuffix = "+"

// Step is what an Order asks for.
type Step int

// The steps.
const (
	Solve   Step = iota // solve tasks
	Prepare             // build the model, and report its header
	Inspect             // only parse the files
)

// Order is a batch of work.
type Order struct {
	Step  Step
	Spec  Spec
	Tasks []refine.Task
	// Extra asks for a thread beyond the worker's own, so that a new job need not
	// wait for long cells of others.
	Extra bool
	// Risky says that a worker was lost with this order. The next one gives a sign
	// of life before it starts, without which its loss is not held against the order.
	Risky bool
}

// Report answers an Order.
type Report struct {
	// Header answers Prepare. It is JSON, which unlike gob tells empty lists from
	// none. Resumed is the state that Spec.Resume gives.
	Header  []byte
	Resumed *refine.Change
	// Outcomes answer Solve, and Outline answers Inspect.
	Outcomes []refine.Outcome
	Outline  *load.Outline

	// Lanes is how many tasks take about the time of one.
	Lanes int
	// Seconds is the time of the step, without building the model for Solve.
	Seconds float64

	// Fault and Failure would come again on another try. Abandoned would not.
	Fault     *query.Error
	Failure   string
	Abandoned bool
}

// Schema is a fingerprint of the layout of orders and reports. Decoding drops
// fields that it does not know, and a task without one of its fields could be
// solved wrongly, so both sides of a stream must have the same.
var Schema = sync.OnceValue(func() string {
	hash := sha256.New()
	describe(hash, reflect.TypeFor[struct {
		Order  Order
		Report Report
		Header result.Header
	}]())
	return hex.EncodeToString(hash.Sum(nil)[:8])
})

func describe(w io.Writer, t reflect.Type) {
	fmt.Fprint(w, t.Kind(), "(")
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			fmt.Fprint(w, field.Name, " ")
			describe(w, field.Type)
		}
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		describe(w, t.Elem())
	default:
	}
	fmt.Fprint(w, ")")
}

// Coder encodes or decodes the payloads of one direction of a stream, in order.
// Types are described only once, in the first. The zero value is ready to use.
type Coder[T any] struct {
	buffer  bytes.Buffer
	encoder *gob.Encoder
	decoder *gob.Decoder
}

// Encode returns the next payload.
func (c *Coder[T]) Encode(value *T) ([]byte, error) {
	if c.encoder == nil {
		c.encoder = gob.NewEncoder(&c.buffer)
	}
	c.buffer = bytes.Buffer{}
	err := c.encoder.Encode(value)
	return c.buffer.Bytes(), err
}

// Decode reads the next payload.
func (c *Coder[T]) Decode(payload []byte) (*T, error) {
	if c.decoder == nil {
		c.decoder = gob.NewDecoder(&c.buffer)
	}
	c.buffer = *bytes.NewBuffer(payload)
	var value T
	return &value, c.decoder.Decode(&value)
}
