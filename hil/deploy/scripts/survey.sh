# Reads the board's facts, and changes nothing. The arguments after the first two are patterns.
folder=$1 port=$2
shift 2
exec 2>/dev/null
cd / || exit
head -n 200 /dev/null $*
section machine
uname -m
section elf-machine
od -An -tu1 -j18 -N1 bin/sh
section glibc
getconf GNU_LIBC_VERSION ||
    for libc in lib/*/libc.so.6 lib*/libc.so.6; do "./$libc" | head -n 1; done
section virtualisation
systemd-detect-virt --vm
section firmware-flags
command -v vcgencmd >/dev/null && timeout 2 vcgencmd get_throttled
section realtime
if command -v chrt >/dev/null; then
    if chrt -f 1 true; then echo yes; else echo no; fi
fi
section limits
cat /proc/self/limits
section user-id
id -u
section disk
while [ ! -e "$folder" ]; do folder=${folder%/*}; folder=${folder:-/}; done
disk=$(df -Pk "$folder")
echo "$disk"
section folder-writable
# BusyBox's `test -w` goes by a file's mode alone, and overlooks a read-only disk.
mounted=rw
while read -r _ place _ options _; do
    [ "$place" != "${disk##*% }" ] || mounted=${options%%,*}
done </proc/mounts
[ "$mounted" = rw ] && [ -d "$folder" ] && [ -w "$folder" ] && [ -x "$folder" ] && echo yes ||
    echo no
[ -n "$port" ] || exit 0

device=$(readlink -f "$port")
section port-device
[ -c "$device" ] && echo "$device"
section port-latency
cat "sys/bus/usb-serial/devices/${device##*/}/latency_timer"
section port-holders
for open in proc/[0-9]*/fd/*; do
    [ "$open" -ef "$device" ] && read -r name <"${open%/fd/*}/comm" && echo "$name"
done
# Only root sees another user's open files, but anyone sees a getty's arguments.
for line in $(grep -lsF "${device##*/}" proc/[0-9]*/cmdline); do
    read -r name <"${line%/cmdline}/comm" && case $name in *getty) echo "$name" ;; esac
done
exit 0
