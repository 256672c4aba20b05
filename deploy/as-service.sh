#!/bin/sh
# Run a command as the service runs: with the user, the sandbox, the environment and the credentials of a unit file
# and of the service's drop-ins. It needs root and a running systemd.
#
# usage: as-service.sh UNIT_FILE COMMAND...
set -euf
unit=$1
shift

# Every setting of [Service], but for those that start, watch and stop a daemon.
# shellcheck disable=SC2046
properties=$(awk '
  /^[[:space:]]*([#;]|$)/ { next }
  /^\[/ { is_service = /^\[Service\]/; next }
  sub(/\\$/, " ") { begun = begun $0; next }
  { $0 = begun $0; begun = ""; sub(/^[[:space:]]+/, ""); sub(/[[:space:]]*=[[:space:]]*/, "=") }
  is_service && !/^(Type|Exec[A-Za-z]*|Restart[A-Za-z]*|WatchdogSec|Standard[A-Za-z]*)=/ { print "--property=" $0 }
' "$unit" $(systemctl show --property=DropInPaths --value h2sched.service))

# systemd would expand a $ in an argument.
for argument; do
  shift
  set -- "$@" "$(printf '%s' "$argument" | sed 's/\$/$$/g')"
done

IFS='
'
status=0
# shellcheck disable=SC2086
systemd-run --quiet --pipe --wait --collect $properties --setenv=H2SCHED_AS_SERVICE=1 -- "$@" || status=$?
if [ "$status" -ge 200 ]; then
  echo "error: systemd cannot set the service up (status $status); see 'sudo journalctl -e' for the setting" >&2
  exit 1
fi
exit "$status"
