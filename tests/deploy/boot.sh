#!/bin/sh
# Boot the Debian in a folder under its own systemd, kept from this machine: it has its own namespaces, with no
# network but loopback, its own cgroup, and /proc/sys and /sys read-only.
#
# usage: boot.sh ROOT CGROUP
set -eu
root=$1

if [ $$ != 1 ]; then
  echo $$ > "$2/cgroup.procs"
  exec unshare --pid --mount --net --uts --ipc --cgroup --fork --kill-child "$0" "$root"
fi

mount --make-rprivate /
mount --bind "$root" "$root"
cd "$root"
mount -t proc proc proc
mount --bind -o ro proc/sys proc/sys
mount -t sysfs -o ro sysfs sys
mount -t cgroup2 cgroup2 sys/fs/cgroup
mount -t tmpfs -o mode=755 tmpfs dev
for device in null zero full random urandom tty; do cp -a "/dev/$device" dev/; done
mkdir dev/pts dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
ln -s pts/ptmx dev/ptmx
mkdir -p old-root
pivot_root . old-root
umount --lazy /old-root
mount --make-rshared /  # LoadCredential needs it.
exec env -i container=h2sched-test setpriv --bounding-set=-sys_module,-sys_time,-sys_boot,-sys_rawio /lib/systemd/systemd
