package main

import (
	"bufio"
	"fmt"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// ownsWindow reports whether Windows made a console for this program alone, as it does for a double click or a
// shortcut. A terminal's console has a shell in it too, and a program that runs this one takes its output.
func ownsWindow() bool {
	var ids [2]uint32
	count, _, _ := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetConsoleProcessList").Call(uintptr(unsafe.Pointer(&ids)), uintptr(len(ids)))
	output, _ := windows.GetFileType(windows.Stdout)
	return count == 1 && output != windows.FILE_TYPE_PIPE && output != windows.FILE_TYPE_DISK
}

// holdWindow keeps an error on the screen, where Windows would close the console with the program.
func holdWindow() {
	fmt.Fprint(os.Stderr, "\nPress Enter to close this window.")
	if _, err := bufio.NewReader(os.Stdin).ReadString('\n'); err != nil {
		time.Sleep(time.Minute) // With no keyboard to wait for, there is still time to read.
	}
}
