"""Starts a program as systemd's socket activation would. Usage: activate.py SOCKET PROGRAM ARGS..."""
import os
import socket
import sys

FIRST_PASSED = 3

os.umask(0)
listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
listener.bind(sys.argv[1])
listener.listen()
os.umask(0o022)
os.dup2(listener.fileno(), FIRST_PASSED)
os.set_inheritable(FIRST_PASSED, True)
os.execve(sys.argv[2], sys.argv[2:], {**os.environ, "LISTEN_PID": str(os.getpid()), "LISTEN_FDS": "1"})
