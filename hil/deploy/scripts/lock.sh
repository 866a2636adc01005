# Holds the board for as long as the rig sends heartbeats.
#
# A contender files a claim, then looks for others, and withdraws if it finds one. Two may both
# withdraw, but they cannot both stay. A claim is named after its process and counts only while
# that lives, so no lock outlasts its holder, and nobody has to break one. It needs no `flock`,
# which small systems lack.
board=$1 run=$2 holder=$3 mark=$4 orphans=$5 launches=$6
exec 2>/dev/null
export LC_ALL=C # Errors are read, here and by the rig.
# No other folder may stand in for a closed one: two users would then hold different locks.
folder=/dev/shm
[ -d "$folder" ] || folder=/tmp
claims=$folder/hil-lock.$board

# Prints PID.START for a live process. The start time tells it from a later one with its id.
identify() {
    read -r stat <"/proc/$1/stat" || return
    set -- "$1" ${stat##*) }
    [ "$2" != Z ] && echo "$1.${21}"
}

is_alive() {
    if [ -e "/proc/${1%.*}" ]; then
        [ "$(identify "${1%.*}")" = "$1" ]
    else # /proc may hide other users' processes
        kill -0 "${1%.*}" 2>&1 | grep -q permitted
    fi
}

mine=$claims.$(identify $$)
trap 'rm -f "$mine"' EXIT
trap '' HUP PIPE
umask 022
# Other claims have to be seen, too. `cat` says why it cannot write, where dash's printf does not.
trouble=$({
    true <"$folder" &&
        printf '%s %s %s\n' "$run" "$(date +%s)" "$holder" 2>/dev/null | cat >"$mine"
} 2>&1) || { say unwritable "$folder" "${trouble##*: }"; exit; }
for claim in "$claims".*; do
    [ "$claim" != "$mine" ] || continue
    is_alive "${claim#"$claims".}" || { rm -f "$claim"; continue; }
    read -r other_run since other_holder <"$claim" || other_run= since= other_holder=
    [ "$other_run" = "$run" ] || { say busy "$(date +%s)" "$since" "$other_holder"; exit; }
done

[ "$orphans" = leave ] || { kill_marked "HIL_RUN=$board:"; remove "$launches"; }
say held
while heartbeat >/dev/null; do :; done
say abandoned
kill_marked "HIL_RUN=$mark"
