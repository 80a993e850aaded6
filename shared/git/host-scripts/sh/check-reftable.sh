# check-reftable <path>: fails if the repository's reftable is damaged in a way that `enter` has not repaired.
enter "$1" || exit 0
! has_unreadable_reftable . || fail "the reftable of '$1' is damaged"
