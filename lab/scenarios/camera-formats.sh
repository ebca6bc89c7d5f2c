#!/usr/bin/env bash
# vivid's colour bars come out right in each format, and its automatic gain ends up off.
# lab-test: ./camera
camera.test -test.run '^TestVivid' -test.v | tee test.log | grep -v '^=== '
grep -q '^--- PASS: TestVividColours' test.log
