# Cleans up after the rig, however it ends. Each line of input lists the live process groups.
mark=$1 scratch=$2
trap '' HUP INT TERM
groups=
while read -r line; do groups=$line; done
for group in $groups; do kill -KILL "-$group" 2>/dev/null; done
kill_marked "$mark"
remove "$scratch"
