# list-refs <path>...: prints the refs of each repository between the lines 'begin' and 'end'. If a repository cannot be
# listed, its 'end' is missing.
for path; do
  echo begin
  if is_repository "$path" && ! has_unreadable_reftable "$path" &&
    git --git-dir="$path" for-each-ref --format='%(objectname) %(refname)'; then
    echo end
  fi
done
