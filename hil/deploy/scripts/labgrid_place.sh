# Holds a labgrid place until its input closes, which even SIGKILL of the rig brings about.
# The arguments after the first are the labgrid-client command.
owner=$1
shift
trap '' HUP INT TERM PIPE
exec 2>&1
if timeout 30 "$@" acquire </dev/null; then
    say acquired
    exec >/dev/null 2>&1
    cat
    # Only from this owner: someone may have taken the place over since.
    timeout 30 "$@" release-from "$owner"
fi
