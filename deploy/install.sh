#!/bin/sh
# Install, upgrade or repair h2sched on Debian from this checkout. Configuration, secrets and state are kept.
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
backups=$root/var/backups/h2sched
unit=$root/etc/systemd/system/h2sched.service

# Each version gets an environment of its own, and goes live only once it has accepted the configuration and the store.
mkdir -p "$opt/releases"
release=$(mktemp -d "$opt/releases/$(date -u +%Y%m%dT%H%M%SZ)-XXX")
chmod 755 "$release"
trap 'rm -rf "$release"; echo "install.sh: failed; the installed version, if any, is unchanged" >&2' EXIT
echo "Installing into $release"
"$python" -m venv "$release"
"$release/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps -r "$source/requirements.lock" "$source"
# CBC's debug build is 400 MB, and is used only if CBCBOX_BUILD asks for it. The check below solves without it.
rm -rf "$release"/lib/python*/site-packages/cbcbox/cbc_dist_debug*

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

has_systemd=false
if [ -z "$root" ] && [ -d /run/systemd/system ]; then has_systemd=true; fi

# Whether a release works by itself, whatever the configuration and the store. None does once its Python is gone.
is_sound() {
  STATE_DIRECTORY="$release/no-state" "$1/bin/h2sched" check --offline --config /dev/null \
    --set service.listen=127.0.0.1:0 > /dev/null 2>&1
}
is_sound "$release" || { "$release/bin/h2sched" check --offline --config /dev/null; fail "the new version does not run"; }
is_upgrade=false
if is_sound "$opt/current"; then
  is_upgrade=true
elif [ -L "$opt/current" ] || [ -e "$opt/current" ]; then
  echo "The installed version does not run, and is replaced."
fi

export H2SCHED_CONFIG="$etc/config.toml" STATE_DIRECTORY="$state" CREDENTIALS_DIRECTORY="$etc/credentials"
set -- "$release/bin/h2sched" check --offline --config "$H2SCHED_CONFIG"
if $has_systemd; then set -- "$source/deploy/as-service.sh" "$source/deploy/systemd/h2sched.service" "$@"; fi
# With no working version to keep, the new one goes in whatever is wrong around it.
is_usable=true
"$@" || { $is_upgrade && exit 1; is_usable=false; }

if [ -e "$state/h2sched.db" ]; then
  install -d -m 700 "$backups"
  printf 'Backing up the store to '
  # The new version makes the backup, which it does without migrating the store.
  if ! "$release/bin/h2sched" backup "$backups" --config /dev/null; then
    $is_upgrade && exit 1
    cp -v "$state"/h2sched.db* "$(mktemp -d "$backups/as-found-XXX")"
  fi
fi

trap - EXIT
if $is_upgrade; then ln -sfn "$(readlink "$opt/current")" "$opt/previous"; fi
is_sound "$opt/previous" || rm -f "$opt/previous"
[ -L "$opt/current" ] || rm -rf "$opt/current"
ln -sfn "releases/${release##*/}" "$opt/current.new"
mv -T "$opt/current.new" "$opt/current"
for old in "$opt"/releases/*; do
  case releases/${old##*/} in "$(readlink "$opt/current")" | "$(readlink "$opt/previous" || true)") ;; *) rm -rf "$old" ;; esac
done

install -m 755 "$source/deploy/as-service.sh" "$opt/as-service.sh"
install -D -m 644 "$source/deploy/systemd/h2sched.service" "$unit"
install -D -m 755 /dev/stdin "$root/usr/local/bin/h2sched" << EOF
#!/bin/sh
# h2sched with the service's configuration, state and, for root, secrets.
if [ "\${1-}" = run ]; then echo "Start the service with: systemctl start h2sched" >&2; exit 2; fi
if ! $opt/current/bin/python -I -c 'import scheduler' 2> /dev/null; then
  echo "error: this installation is broken, as by an upgrade of Python; run deploy/install.sh again" >&2
  exit 1
fi
# Root checks the service's own configuration as the service.
case "\${1-} \$(id -u) \${H2SCHED_CONFIG-}: \$* " in
  *" --config "* | *" --config="*) ;;
  "check 0 :"*) if [ -z "$root" ] && [ -d /run/systemd/system ]; then
    exec $opt/as-service.sh $unit $opt/current/bin/h2sched "\$@" --config $etc/config.toml
  fi ;;
esac
export H2SCHED_CONFIG="\${H2SCHED_CONFIG:-$etc/config.toml}" STATE_DIRECTORY=$state
if [ -r $etc/credentials ]; then export CREDENTIALS_DIRECTORY=$etc/credentials; fi
exec $opt/current/bin/h2sched "\$@"
EOF

if $has_systemd; then
  systemctl daemon-reload
  if systemctl is-failed --quiet h2sched; then action=restart; else action=try-restart; fi
  systemctl "$action" h2sched || is_usable=false
fi
echo "Installed $("$opt/current/bin/h2sched" --version)."
$is_usable || fail "it is installed, but its set-up is not usable; mend what 'sudo h2sched check' names"
[ -e "$state/h2sched.db" ] || echo "Next: edit $etc/config.toml, run 'sudo h2sched check', then 'sudo systemctl enable --now h2sched'."
