package wire

import (
	"reflect"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

// A field that is added to query.Question and not to the API would be dropped silently.
func TestEveryFieldOfAQuestionTravels(t *testing.T) {
	var q query.Question
	for field, value := range reflect.ValueOf(&q).Elem().Fields() {
		switch value.Kind() {
		case reflect.String:
			value.SetString(field.Name)
		case reflect.Bool:
			value.SetBool(true)
		default:
			value.Set(reflect.ValueOf(field.Index[0] + 1).Convert(field.Type))
		}
	}
	if got := Question(QuestionMessage(q)); got != q {
		t.Errorf("got %+v, want %+v", got, q)
	}
}
