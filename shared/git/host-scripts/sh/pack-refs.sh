# pack-refs <path>: moves all refs into packed-refs, and waits until that file is on disk.
enter "$1" || fail "no repository at '$1'"
ignore_user_settings
git -c core.fsync=committed -c core.packedRefsTimeout=20000 pack-refs --all
flush . objects objects/pack
