# point-head <path> <branch> <always|if-dangling>: makes a plain clone check out that branch.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
[ "$(git rev-parse --is-bare-repository)" = true ] || exit 0
if [ "$3" = always ] || ! git rev-parse --quiet --verify HEAD >/dev/null; then
  git symbolic-ref HEAD "$2"
  flush HEAD .
fi
