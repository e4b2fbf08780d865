package wire

import (
	"errors"
	"iter"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// QuestionMessage is the inverse of Question.
func QuestionMessage(q query.Question) *pb.Question {
	return &pb.Question{
		Kind: string(q.Kind), Property: q.Property, Constants: q.Constants, Region: q.Region,
		Relation: string(q.Relation), Engine: string(q.Engine), Coverage: q.Coverage, Precision: q.Precision,
		Direction: string(q.Direction), MaxStates: int64(q.MaxStates), Scheduler: q.Scheduler,
		Exp: string(q.Exp), Terms: int32(q.Terms), Order: string(q.Order), Log: q.Log, Relative: q.Relative,
		SubjectTo: q.SubjectTo, WithAll: q.WithAll,
		Vary: q.Vary, Prior: q.Prior, Samples: int64(q.Samples), Seed: q.Seed, Confidence: q.Confidence,
	}
}

// Question reads a message, which may be nil.
func Question(m *pb.Question) query.Question {
	return query.Question{
		Kind: query.Kind(m.GetKind()), Property: m.GetProperty(), Constants: m.GetConstants(), Region: m.GetRegion(),
		Relation: query.Relation(m.GetRelation()), Engine: query.Engine(m.GetEngine()), Coverage: m.GetCoverage(), Precision: m.GetPrecision(),
		Direction: query.Extremum(m.GetDirection()), MaxStates: int(m.GetMaxStates()), Scheduler: m.GetScheduler(),
		Exp: query.Exponential(m.GetExp()), Terms: int(m.GetTerms()), Order: query.Order(m.GetOrder()), Log: m.GetLog(), Relative: m.GetRelative(),
		SubjectTo: m.GetSubjectTo(), WithAll: m.GetWithAll(),
		Vary: m.GetVary(), Prior: m.GetPrior(), Samples: int(m.GetSamples()), Seed: m.GetSeed(), Confidence: m.GetConfidence(),
	}
}

// FaultMessage is the inverse of Fault.
func FaultMessage(e *query.Error) *pb.InputError {
	if e == nil {
		return nil
	}
	return &pb.InputError{Place: Text(e.Place), Cause: Text(e.Cause), Hint: Text(e.Hint)}
}

// Fault reads a message.
func Fault(m *pb.InputError) *query.Error {
	return &query.Error{Place: m.GetPlace(), Cause: m.GetCause(), Hint: m.GetHint()}
}

// Text is a string as protobuf can carry it: valid UTF-8.
func Text(s string) string { return string([]rune(s)) }

// Status gives a *query.Error the form in which the API promises it, and leaves
// other errors as they are.
func Status(err error) error {
	fault, ok := errors.AsType[*query.Error](err)
	if !ok {
		return err
	}
	s, err := status.New(codes.InvalidArgument, Text(fault.Error())).WithDetails(FaultMessage(fault))
	if err != nil {
		return err
	}
	return s.Err()
}

// Pieces cuts files into messages that gRPC can carry. There is at least one.
func Pieces(files *pb.Files) iter.Seq[*pb.Files] {
	return func(yield func(*pb.Files) bool) {
		var names pb.Files
		for i, file := range slots(files) {
			*slots(&names)[i] = &pb.File{Name: (*file).GetName()}
		}
		if !yield(&names) {
			return
		}
		for i, file := range slots(files) {
			for data := range slices.Chunk((*file).GetData(), Piece) {
				var piece pb.Files
				*slots(&piece)[i] = &pb.File{Data: data}
				if !yield(&piece) {
					return
				}
			}
		}
	}
}

// Append undoes Pieces, and returns the size of the files so far.
func Append(files, piece *pb.Files) (size int) {
	for i, slot := range slots(files) {
		more := *slots(piece)[i]
		if *slot == nil {
			*slot = &pb.File{Name: more.GetName()}
		}
		(*slot).Data = append((*slot).Data, more.GetData()...)
		size += len((*slot).Data)
	}
	return size
}

func slots(f *pb.Files) [3]**pb.File {
	if f == nil {
		f = &pb.Files{}
	}
	return [3]**pb.File{&f.Model, &f.Properties, &f.Resume}
}

// ProgressMessage is the inverse of Progress.
func ProgressMessage(p result.Progress) *pb.Progress {
	return &pb.Progress{Done: p.Done, Solves: int32(p.Solves), Waiting: int32(p.Waiting), States: int64(p.States), Jumps: p.Jumps}
}

// Progress reads a message.
func Progress(m *pb.Progress) result.Progress {
	return result.Progress{Done: m.GetDone(), Solves: int(m.GetSolves()), Waiting: int(m.GetWaiting()), States: int(m.GetStates()), Jumps: m.GetJumps()}
}
