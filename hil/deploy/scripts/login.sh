# Where the rig has landed, and which of the tools that it needs are missing.
section home
echo "$HOME"
section connection
echo "$SSH_CONNECTION"
section missing
for tool in cat chmod cp date df find grep head ln ls mkdir mv readlink rm setsid sha256sum tar touch; do
    command -v "$tool" >/dev/null || echo "$tool"
done
timeout 4 true 2>/dev/null || echo timeout
