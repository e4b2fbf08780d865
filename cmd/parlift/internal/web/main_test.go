package web_test

import (
	"os"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/cli"
)

// asParlift, in the environment, makes the test binary the parlift command.
const asParlift = "WEB_TEST_AS_PARLIFT"

func TestMain(m *testing.M) {
	if os.Getenv(asParlift) != "" {
		os.Exit(cli.Main())
	}
	status := m.Run()
	stopChromium()
	os.Exit(status)
}
