# What every script here starts with. All of them are POSIX sh, and run under dash and BusyBox.

# A line for the rig. The prefix sets it apart from whatever a login prints.
say() { printf 'hil:%s\n' "$*"; }

# Starts a part of the output, in the form in which `head` starts each of several files.
section() { printf '\n==> %s <==\n' "$1"; }

# Waits for the rig's next heartbeat. Fails if the rig has hung up or has gone silent.
heartbeat() { timeout 4 sh -c 'read -r beat'; }

# Removes a folder, even if a program has made parts of it read-only.
remove() { rm -rf "$1" 2>/dev/null || { chmod -R u+rwX "$1" && rm -rf "$1"; }; }

# Ends, by id, each process that was started with this mark in its environment. A mark is
# inherited, so it also finds a child that has left its process group.
kill_marked() {
    for round in 1 2 3; do
        marked=$(grep -lsF "$1" /proc/[0-9]*/environ)
        [ -n "$marked" ] || break
        for file in $marked; do
            file=${file#/proc/}
            kill -KILL "${file%/environ}" 2>/dev/null
        done
    done
}
