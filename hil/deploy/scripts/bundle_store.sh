# The bundles on a board: one folder for each, named by its hash.
action=$1 store=$2
shift 2
export LC_ALL=C # The rig reads the errors.

describe() {
    cd "$1" 2>/dev/null || return 0
    section manifest
    cat manifest.json 2>/dev/null
    section hashes
    find . ! -type d -exec sha256sum {} + 2>/dev/null
    section programs
    find . -type f -perm -100
}

case $action in
describe)
    describe "$store/$1"
    ;;
list)
    ls -t "$store" 2>/dev/null || true
    ;;
receive)
    # The archive comes on standard input. It is unpacked aside, for the rig to check.
    trap '' HUP PIPE
    rm -rf "$store/incoming"
    if mkdir -p "$store/incoming" && HIL_RUN=$1 tar -xmf - -C "$store/incoming"; then
        describe "$store/incoming"
    else
        rm -rf "$store/incoming"
        exit 1
    fi
    ;;
commit)
    rm -rf "${store:?}/$1" && mv "$store/incoming" "$store/$1"
    ;;
choose)
    touch -c "$store/$1" && ln -sfn "bundles/$1" "$store/../current"
    ;;
chosen)
    readlink "$store/../current" || true
    ;;
remove)
    for name; do rm -rf "${store:?}/$name"; done
    ;;
esac
