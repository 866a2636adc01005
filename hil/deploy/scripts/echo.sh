# Takes a controller's place at the board's end of a link, to test the link alone. It sends a
# greeting, and then returns all that it gets. A controller that is running is paused meanwhile.
link=$1 place=$2 number=$3 greeting=$4 controller=$5
trap '' HUP PIPE
exec 2>/dev/null 3<&0

if [ "$link" = serial ]; then
    [ -c "$place" ] && [ -r "$place" ] && [ -w "$place" ] || { say no-port; exit; }
    settings=$(stty -g -F "$place") || exit
    stty -F "$place" "$number" raw -echo clocal -crtscts
    shell=sh
else
    # Only bash can send a datagram with nothing installed.
    shell=bash place=/dev/udp/$place/$number
    command -v bash >/dev/null || exit
fi

[ -z "$controller" ] || kill -STOP "-$controller"
"$shell" -c '
    command exec 4<>"$0" || { echo hil:cannot-open; exit; }
    for copy in 1 2 3; do printf %s "$1" >&4; done
    echo hil:ready
    exec cat <&4 >&4
' "$place" "$greeting" &
echoer=$!
while heartbeat <&3; do :; done
kill -KILL "$echoer"
[ -z "$controller" ] || kill -CONT "-$controller"
[ "$link" != serial ] || stty -F "$place" "$settings"
