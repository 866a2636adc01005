# Runs a controller for as long as the rig sends heartbeats. The controller's output goes to
# standard error, which leaves standard output for what this script has to say.
mark=$1 bundle=$2 linked=$3 folder=$4
shift 4
copy_the_bundle() {
    mkdir -p "$folder" || return
    for entry in "$bundle"/* "$bundle"/.[!.]* "$bundle"/..?*; do
        if [ "$entry" = "$bundle/$linked" ]; then
            ln -s "$entry" "$folder/" || return
        elif [ -e "$entry" ]; then
            set -- "$@" "$entry"
        fi
    done
    cp -R "$@" "$folder/"
}
if ! trouble=$(LC_ALL=C && export LC_ALL && copy_the_bundle 2>&1) || ! cd "$folder"; then
    remove "$folder"
    say uncopied "${trouble##*: }"
    exit
fi
exec 3<&0
HIL_RUN=$mark PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1 setsid "$@" </dev/null >&2 3<&- &
controller=$!
trap '' HUP PIPE
exec 2>/dev/null
say started "$controller"
# With the shell's own commands alone, so as not to load the board while it is timed.
add_cpu() { # Its own time and that of its ended children, in the fields after its name.
    set -- ${1##*) }
    cpu=$((cpu + ${12} + ${13} + ${14} + ${15}))
}
add_usage() {
    read -r stat <"/proc/$1/stat" && add_cpu "$stat"
    while read -r field size unit; do
        case $field in
        VmData:) data=$((data + size)) ;;
        RssAnon: | VmSwap:) resident=$((resident + size)) ;;
        esac
    done <"/proc/$1/status"
    for list in /proc/"$1"/task/*/children; do
        children=
        read -r children <"$list"
        for child in $children; do add_usage "$child"; done
    done
}
add_left_behind() { # What a shell of the controller's started with &, and init has taken over.
    orphans=
    read -r orphans </proc/1/task/1/children
    for orphan in $orphans; do
        [ "$orphan" -gt "$controller" ] && read -r stat <"/proc/$orphan/stat" || continue
        set -- ${stat##*) }
        [ "$3" != "$controller" ] || add_usage "$orphan"
    done
}
(
    while heartbeat >/dev/null; do
        ( # A process may end as it is read, which must not end this loop.
            data=0 resident=0 cpu=0
            add_usage "$controller"
            add_left_behind
            [ "$data" = 0 ] || say memory "$data" "$resident"
            [ "$data" = 0 ] || { read -r uptime idle </proc/uptime && say cpu "$uptime" "$cpu"; }
        )
    done
    say abandoned
    kill -KILL "$controller" "-$controller"
) <&3 &
heartbeat_reader=$!
wait "$controller"
status=$?
kill -KILL "$heartbeat_reader" "-$controller"
kill_marked "HIL_RUN=$mark"
cd / && remove "$folder"
say exited "$status"
