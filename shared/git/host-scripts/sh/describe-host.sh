# describe-host: prints what decides where this machine keeps its hubs: the home folder, relay.hubDir, and main.json in
# hex. Prints only 'git missing' if git is not on the PATH.
if ! command -v git >/dev/null; then
  echo 'git missing'
  exit 0
fi
printf 'home %s\n' "$HOME"
printf 'setting %s\n' "$(git config --global --includes relay.hubDir || true)"
file=$HOME/.config/gitrelay/main.json
if [ -f "$file" ]; then
  printf 'json %s\n' "$(od -An -v -tx1 "$file" | tr -d ' \n')"
fi
