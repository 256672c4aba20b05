#!/bin/sh
# Install or upgrade h2sched on Debian from this checkout. Configuration, secrets and state are kept.
#
# usage: sudo deploy/install.sh
#        deploy/install.sh --root DIR    a trial in a scratch folder, which leaves this system alone
set -eu
umask 022

fail() { echo "install.sh: $*" >&2; exit 1; }

source=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-/usr/bin/python3}
root=
case "$#:${1-}" in
  0:) [ "$(id -u)" = 0 ] || fail "run it as root, or try it with --root DIR" ;;
  2:--root) mkdir -p "$2" && root=$(cd "$2" && pwd) ;;
  *) echo "usage: install.sh [--root DIR]" >&2; exit 2 ;;
esac
case $root in *[!A-Za-z0-9/._-]*) fail "the path $root may have only letters, digits and / . _ -" ;; esac
"$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2> /dev/null ||
  fail "$python must be 3.11 or later, with venv: apt install python3-venv"

opt=$root/opt/h2sched
etc=$root/etc/h2sched
state=$root/var/lib/h2sched

# Each version gets an environment of its own, and goes live only once it has accepted the configuration and the store.
mkdir -p "$opt/releases"
release=$(mktemp -d "$opt/releases/$(date -u +%Y%m%dT%H%M%SZ)-XXX")
chmod 755 "$release"
trap 'rm -rf "$release"; echo "install.sh: failed; the installed version, if any, is unchanged" >&2' EXIT
echo "Installing into $release"
"$python" -m venv "$release"
"$release/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps -r "$source/requirements.lock" "$source"

mkdir -p "$etc" "$root/etc/sysusers.d" "$root/var/lib"
[ -e "$etc/config.toml" ] || install -m 644 "$source/config.toml" "$etc/config.toml"
install -d -m 700 "$etc/credentials"
for name in ENTSOE_API_KEY OPEN_METEO_API_KEY H2SCHED_API_TOKEN H2SCHED_MQTT_PASSWORD; do
  [ -e "$etc/credentials/$name" ] || install -m 600 /dev/null "$etc/credentials/$name"
done
echo 'u h2sched - "h2sched scheduler" /var/lib/h2sched' > "$root/etc/sysusers.d/h2sched.conf"
if [ -z "$root" ]; then
  systemd-sysusers /etc/sysusers.d/h2sched.conf
  install -d -m 750 -o h2sched -g h2sched "$state"
else
  install -d -m 750 "$state"
fi

export H2SCHED_CONFIG="$etc/config.toml" STATE_DIRECTORY="$state" CREDENTIALS_DIRECTORY="$etc/credentials"
"$release/bin/h2sched" check --offline
if [ -e "$opt/current" ] && [ -e "$state/h2sched.db" ]; then
  install -d -m 700 "$root/var/backups/h2sched"
  printf 'Backing up the store to '
  "$opt/current/bin/h2sched" backup "$root/var/backups/h2sched"
fi

trap - EXIT
if [ -e "$opt/current" ]; then ln -sfn "$(readlink "$opt/current")" "$opt/previous"; fi
ln -sfn "releases/${release##*/}" "$opt/current.new"
mv -T "$opt/current.new" "$opt/current"
for old in "$opt"/releases/*; do
  case releases/${old##*/} in "$(readlink "$opt/current")" | "$(readlink "$opt/previous" || true)") ;; *) rm -rf "$old" ;; esac
done

install -D -m 644 "$source/deploy/systemd/h2sched.service" "$root/etc/systemd/system/h2sched.service"
install -D -m 755 /dev/stdin "$root/usr/local/bin/h2sched" << EOF
#!/bin/sh
# h2sched with the service's configuration, state and, for root, secrets.
if [ "\${1-}" = run ]; then echo "Start the service with: systemctl start h2sched" >&2; exit 2; fi
export H2SCHED_CONFIG="\${H2SCHED_CONFIG:-$etc/config.toml}" STATE_DIRECTORY=$state
if [ -r $etc/credentials ]; then export CREDENTIALS_DIRECTORY=$etc/credentials; fi
exec $opt/current/bin/h2sched "\$@"
EOF

if [ -z "$root" ] && [ -d /run/systemd/system ]; then
  systemctl daemon-reload
  systemctl try-restart h2sched
fi
echo "Installed $("$opt/current/bin/h2sched" --version)."
[ -e "$opt/previous" ] || echo "Next: edit $etc/config.toml, run 'sudo h2sched check', then 'sudo systemctl enable --now h2sched'."
