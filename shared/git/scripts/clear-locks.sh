# clear-locks <path> <seconds>: waits for a repository's locks to go, and removes those whose owner has gone.
#
# git does not record who owns a lock. But the owner was running when we first saw the lock, so once every process that
# was then at work in this repository has ended, a lock that is still there has no owner. A lock's age proves nothing.
enter "$1" || fail "no repository at '$1'"
seconds=$2
here=$(pwd -P)
# git reaches a repository from anywhere in its worktree.
around=${here%/.git}
is_hub=$(git config --local relay.formatVersion 2>/dev/null || true)

# find_locks [<test>]...: also finds the empty ref files that a power cut can leave in a hub, which block like a lock.
find_locks() {
  find refs reftable HEAD.lock config.lock packed-refs.lock -type f -name '*.lock' "$@" 2>/dev/null || true
  [ -z "$is_hub" ] || find refs -type f -size 0 ! -name '*.lock' "$@" 2>/dev/null || true
}

# subcommand_of <word>...: of a git command line.
subcommand_of() {
  case ${1##*/} in git-*) echo "${1##*git-}" && return ;; esac
  shift
  while [ $# -gt 0 ]; do
    case $1 in
      -c | -C) [ $# -lt 2 ] || shift ;;
      -*) ;;
      *) echo "$1" && return ;;
    esac
    shift
  done
}

# may_lock <pid> <word>...: a push whose hook has started us holds no lock while it waits for that hook.
may_lock() {
  pid=$1
  shift
  [ $# -gt 0 ] || return 1
  case $(subcommand_of "$@") in
    upload-pack | pack-objects | cat-file | rev-list | log | fsmonitor--daemon | relay | hub | pr | scan | site) return 1 ;;
    receive-pack) case " $ancestors " in *" $pid "*) return 1 ;; esac ;;
  esac
}

works_here() {
  [ ! -d worktrees ] && [ "$around" = "${around%/modules/*}" ] || return 0
  # Another user's process hides its folder from us, and can own only that user's locks.
  folder=$(readlink "/proc/$1/cwd" 2>/dev/null) || { [ -n "$(find_locks ! -user "$(id -u)")" ] && return 0 || return 1; }
  case $folder/ in "$around"/*) return 0 ;; esac
  { tr '\0' '\n' <"/proc/$1/cmdline" && tr '\0' '\n' <"/proc/$1/environ" | grep '^GIT_[A-Z_]*DIR='; } 2>/dev/null |
    sed 's/^[-A-Za-z_]*=//' | while IFS= read -r word; do
    case $word in /*) ;; *) word=$folder/$word ;; esac
    [ ! -d "$word" ] || (cd -P -- "$word" 2>/dev/null && pwd)
  done | grep -qxF -e "$here" -e "$around"
}

# Prints the ids of the processes that may own a lock here. Without /proc, any git that writes may.
possible_owners() {
  if [ -d /proc/self/fd ]; then
    for process in /proc/[0-9]*; do
      { read -r name <"$process/comm"; } 2>/dev/null || continue
      case $name in git | git-*) ;; *) continue ;; esac
      words=$({ tr '\0' ' ' <"$process/cmdline"; } 2>/dev/null) || continue
      # shellcheck disable=SC2086
      if (set -f && may_lock "${process#/proc/}" $words) && works_here "${process#/proc/}"; then echo "${process#/proc/}"; fi
    done
    # Other programs that write git's files, such as JGit and our add-packed-refs, keep their locks open.
    ls -l /proc/[0-9]*/fd/ 2>/dev/null | HERE=$here awk '/^\/proc\// { split($0, part, "/") }
      index($0, "-> " ENVIRON["HERE"] "/") && /\.lock$/ { print part[3] }'
  else
    find_locks -exec lsof -t -- {} +
    processes=$(ps -A -o pid= -o args=) || { echo unknown && return; }
    printf '%s\n' "$processes" | grep -E '^ *[0-9]+ +([^ ]*/)?git(-[a-z-]+)? ' | while read -r words; do
      # shellcheck disable=SC2086
      if (set -f && may_lock $words); then echo "${words%% *}"; fi
    done
  fi
}

parent_of() {
  sed -n 's/^PPid:[^0-9]*//p' "/proc/$1/status" 2>/dev/null || ps -o ppid= -p "$1" 2>/dev/null | tr -d ' '
}

[ -n "$(find_locks)" ] || exit 0
echo 'found yes'
marker=relay-lock-check.$$
: >"$marker"
trap 'rm -f "$marker"' EXIT
# Every lock that is taken after this pause is newer than the marker, also on FAT, whose times have two-second steps.
sleep 2

ancestors='' pid=$$
while pid=$(parent_of "$pid") && [ "${pid:-0}" -gt 1 ]; do ancestors="$ancestors $pid"; done
owners=$(possible_owners)
# The owner of a lock on a network file system may be on any machine.
case $(df -P . 2>/dev/null | sed -n '2s/ .*//p') in *:* | //*) owners=unknown ;; esac

while [ -n "$owners" ] && [ -n "$(find_locks ! -newer "$marker")" ]; do
  if [ "$seconds" -le 0 ]; then
    find_locks ! -newer "$marker" | while IFS= read -r lock; do printf 'kept %s\n' "$here/$lock"; done
    printf '%s\n' "$owners" | sed 's/^/owner /'
    exit 0
  fi
  sleep 1
  seconds=$((seconds - 1))
  [ "$owners" = unknown ] || owners=$(possible_owners | grep -xF -- "$owners" || true)
done

[ -z "$(find_locks -name packed-refs.lock ! -newer "$marker")" ] || rm -f packed-refs.new
find_locks ! -newer "$marker" -exec rm -f -- {} +
