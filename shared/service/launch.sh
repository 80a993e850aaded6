#!/bin/sh
# Written by git relay daemon install, which replaces it.
# Usage: launch.sh <node> <script> [<argument>...]
# Runs one of git-relay's executables. If an upgrade has removed that Node or that script, it finds their replacements.
PATH=$PATH:/usr/bin:/bin:/usr/local/bin:/opt/homebrew/bin
node=$1
script=$2
shift 2

is_usable_node() {
  [ -x "$1" ] && "$1" -e 'const [a, b] = process.versions.node.split("."); process.exit(a * 1000 + +b < 20019 ? 1 : 0)' \
    </dev/null >/dev/null 2>&1
}

is_file() {
  [ -f "$1" ]
}

# For a path such as ~/.nvm/versions/node/v20.19.0/bin/node, prints the same file in the folder of another version: the
# newest file that passes the check $2.
find_in_other_version() {
  folder=$1
  newest=
  while [ -z "$newest" ] && [ "$folder" != "${folder%/*}" ]; do
    folder=${folder%/*}
    case ${folder##*/} in v[0-9]*.* | [0-9]*.*) ;; *) continue ;; esac
    # In a shared folder such as /tmp, another user could have put the file there.
    [ -k "${folder%/*}/" ] && continue
    for file in "${folder%/*}"/*"${1#"$folder"}"; do
      # shellcheck disable=SC3013
      if { [ -z "$newest" ] || [ "$file" -nt "$newest" ]; } && "$2" "$file"; then newest=$file; fi
    done
  done
  printf '%s' "$newest"
}

give_up() {
  echo "error: $1, so no job runs" >&2
  echo "hint: install it again, then run 'git relay daemon install'" >&2
  exit 1
}

if ! is_usable_node "$node"; then
  found=$(command -v node)
  is_usable_node "$found" || found=$(find_in_other_version "$node" is_usable_node)
  [ -n "$found" ] || give_up "'$node' is gone, and no other Node 20.19 or later was found"
  node=$found
fi

is_file "$script" && exec "$node" "$script" "$@"
found=$(find_in_other_version "$script" is_file)
[ -n "$found" ] && exec "$node" "$found" "$@"

# The command on PATH may be a version manager's wrapper, which Node cannot run as a script.
PATH=${node%/*}:$PATH
name=${script##*/}
found=$(command -v "${name%.cjs}") || give_up "'$script' is gone, and no other git-relay was found"
exec "$found" "$@"
