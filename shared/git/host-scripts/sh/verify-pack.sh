# pack-objects <path> <id>...: packs those of these objects that can be read here, with the objects that they reach, and
# prints 'pack <file>'.
printf '%s\n' "$@" | keep_present "$top/objects" >"$temp_repo/wanted"
[ -s "$temp_repo/wanted" ] || exit 0
out=$(mktemp "$top/relay-repair-XXXXXX" 2>/dev/null || mktemp "${TMPDIR:-/tmp}/gitrelay-XXXXXX")

if ! { git_on "$top/objects" pack-objects -q --revs --stdout <"$temp_repo/wanted" >"$out" &&
  git_on "$temp_repo/objects" index-pack -o "$temp_repo/trial.idx" --stdin "$temp_repo/trial.pack" <"$out" >/dev/null; } 2>/dev/null; then
  # This copy is damaged too, but perhaps in other objects, so it packs every object that it can still read.
  {
    cat "$temp_repo/wanted"
    git_on "$top/objects" rev-list --objects --stdin <"$temp_repo/wanted" 2>/dev/null | cut -d' ' -f1 || true
  } | sort -u >"$temp_repo/ids"
  copy_readable "$top/objects" "$temp_repo/objects" "$temp_repo/ids"
  git_on "$temp_repo/objects" cat-file --batch-all-objects --batch-check='%(objectname)' |
    git_on "$temp_repo/objects" pack-objects -q --stdout >"$out"
fi
printf 'pack %s\n' "$out"
