# edit-config <path> [<option> <key> <value>]...: runs `git config` with each option in turn on a repository's own config,
# and stops at the first failure. The value after --unset-all is ignored, and that key need not be set.
enter "$1" || fail "no repository at '$1'"
shift
while [ $# -gt 0 ]; do
  if [ "$1" = --unset-all ]; then
    git config --local --unset-all -- "$2" || [ $? = 5 ]
  else
    git config --local "$1" -- "$2" "$3"
  fi
  shift 3
done
