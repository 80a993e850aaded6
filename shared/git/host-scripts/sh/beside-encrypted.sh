# beside-encrypted <path>: prints 'beside yes' if a folder above this path holds encrypted hubs.
folder=$1
while [ "$folder" != "${folder%/*}" ]; do
  folder=${folder%/*}
  for repository in "$folder"/.encrypted/*; do
    if is_repository "$repository"; then
      echo 'beside yes'
      exit 0
    fi
  done
done
