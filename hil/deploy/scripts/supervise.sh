# Runs a controller for as long as the rig sends heartbeats. The controller's output goes to
# standard error, which leaves standard output for what this script has to say.
mark=$1 folder=$2
shift 2
cd "$folder" || exit
exec 3<&0
HIL_RUN=$mark PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1 setsid "$@" </dev/null >&2 3<&- &
controller=$!
trap '' HUP PIPE
exec 2>/dev/null
say started "$controller"
(
    while heartbeat >/dev/null; do :; done
    say abandoned
    kill -KILL "$controller" "-$controller"
) <&3 &
heartbeat_reader=$!
wait "$controller"
status=$?
kill -KILL "$heartbeat_reader" "-$controller"
kill_marked "HIL_RUN=$mark"
say exited "$status"
