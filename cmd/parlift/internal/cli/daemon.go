package cli

import (
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/grpc/grpclog"

	"github.com/parlift/parlift/pkg/query"
)

// logging is the flags of a command that runs until it is stopped.
type logging struct{ format, level string }

func (l *logging) bind(flags *pflag.FlagSet) {
	flags.StringVar(&l.format, "log-format", "text", "the `format` of the log: text or json")
	flags.StringVar(&l.level, "log-level", "info", "the least `level` to log: debug, info, warn or error")
}

func (l *logging) open(w io.Writer) (*slog.Logger, error) {
	// The gateway would print each malformed request, and not as a structured line.
	grpclog.SetLoggerV2(grpclog.NewLoggerV2(io.Discard, io.Discard, io.Discard))
	var level slog.Level
	if level.UnmarshalText([]byte(l.level)) != nil {
		return nil, &query.Error{Place: "--log-level", Cause: fmt.Sprintf("unknown value %q", l.level), Hint: "use one of debug, info, warn, error"}
	}
	switch options := (&slog.HandlerOptions{Level: level}); l.format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, &query.Error{Place: "--log-format", Cause: fmt.Sprintf("unknown value %q", l.format), Hint: "use one of text, json"}
}

// size is a positive number of bytes, with a unit as Kubernetes writes it or with a B after that.
type size int64

func (s *size) String() string { return strconv.FormatInt(int64(*s), 10) }
func (s *size) Type() string   { return "size" }

func (s *size) Set(value string) error {
	digits := strings.TrimRight(value, "kKMGTiB ")
	unit := map[string]float64{
		"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40,
	}[strings.TrimSuffix(strings.TrimSpace(value[len(digits):]), "B")]
	number, err := parseNumber(digits)
	if bytes := number * unit; err != nil || bytes < 1 || bytes > 1<<60 {
		return fmt.Errorf("%q is not a size; write it as 64MiB or 2GiB", value)
	}
	*s = size(number * unit)
	return nil
}

// readKeyPair is nil for no paths. The flags are PREFIX-cert and PREFIX-key.
func readKeyPair(prefix, certificatePath, keyPath string) (*tls.Certificate, error) {
	place := prefix + "-cert, " + prefix + "-key"
	if certificatePath+keyPath == "" {
		return nil, nil
	} else if certificatePath == "" || keyPath == "" {
		return nil, &query.Error{Place: place, Cause: "one is given without the other"}
	}
	pair, err := tls.LoadX509KeyPair(certificatePath, keyPath)
	if err != nil {
		return nil, &query.Error{Place: place, Cause: err.Error()}
	}
	return &pair, nil
}
