# set-aside-damaged <path> [<loose object>]...: moves these files, and every damaged pack, to relay/damaged/. While they
# are in place, git believes that it has the objects, and stores no good copy. The objects that can still be read from a
# damaged pack are copied back.

# The free space is checked below: on a full disk, an object that cannot be copied would look unreadable.
free=$(df -Pk . | awk 'NR == 2 { print $4 }')
mkdir -p relay/damaged
aside=$(mktemp -d "$top/relay/damaged/objects-XXXXXX")
mkdir "$aside/pack"

# git rebuilds these caches. They may be damaged too, or refer to files that are about to move.
rm -rf objects/info/commit-graph objects/info/commit-graphs objects/pack/multi-pack-index*
rm -f objects/pack/*.bitmap objects/pack/*.rev

for name; do
  [ ! -e "objects/$name" ] || mv -f "objects/$name" "$aside/${name%/*}${name#*/}"
done

for pack in objects/pack/*.pack; do
  [ -f "$pack" ] || continue
  base=${pack%.pack}
  git_on "$temp_repo/objects" verify-pack "$top/$base.idx" >/dev/null 2>&1 && continue
  # The pack may be intact, with only its index damaged.
  if git_on "$temp_repo/objects" index-pack -o "$aside/new.idx" "$top/$pack" >/dev/null 2>&1; then
    mv -f "$aside/new.idx" "$base.idx"
    continue
  fi
  [ "${free:-0}" -gt "$((2 * $(du -k "$pack" | cut -f1)))" ] || fail 'No space left to copy what can be read of a damaged pack'
  mv -f "$base".* "$aside/pack/"
done
for index in objects/pack/*.idx; do
  [ ! -f "$index" ] || [ -f "${index%.idx}.pack" ] || mv -f "$index" "$aside/pack/"
done

# Copies the readable objects back. This includes the packs of earlier runs, which may have been interrupted here.
for pack in "$top"/relay/damaged/objects-*/pack/*.pack; do
  [ -f "$pack" ] || continue
  git_on "$temp_repo/objects" show-index <"${pack%.pack}.idx" 2>/dev/null | sort -n | cut -d' ' -f2 >"$temp_repo/listed" || true
  keep_present "${pack%/pack/*}" <"$temp_repo/listed" >"$temp_repo/ids"
  if [ -s "$temp_repo/ids" ]; then
    git_on "$top/objects" cat-file --batch-check <"$temp_repo/ids" 2>/dev/null | sed -n 's/ missing$//p' >"$temp_repo/lacking"
    copy_readable "${pack%/pack/*}" "$top/objects" "$temp_repo/lacking"
  else
    # git cannot open a pack that is cut short or has no index, but it can unpack one from the start.
    git_on "$top/objects" unpack-objects -q -r <"$pack" >/dev/null 2>&1 || true
  fi
done
sync || true
