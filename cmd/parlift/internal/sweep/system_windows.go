package sweep

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// openLocked opens a file that no other process can open while this one lives.
func openLocked(name string) (*os.File, error) {
	wide, err := windows.UTF16PtrFromString(name)
	if err != nil {
		return nil, err
	}
	handle, err := windows.CreateFile(wide, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_ATTRIBUTE_NORMAL, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, errLocked
	} else if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), name), nil
}

// peakBytes is not measured on Windows.
func peakBytes() int64 { return 0 }

// offerAsVictim has nothing to do: Windows refuses memory to the process that asks.
func offerAsVictim() {}
