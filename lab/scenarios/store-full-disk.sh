# shellcheck shell=bash
# The store on a real ext4 disk that fills up.
# lab-test: ./store
truncate -s 24M /run/disk.img
mke2fs -q -t ext4 -b 4096 -m 0 /run/disk.img
mkdir /run/disk
mount -o loop /run/disk.img /run/disk
TMPDIR=/run/disk store.test -test.run FullDisk
