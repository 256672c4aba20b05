"""A CA and a certificate for 127.0.0.1, made in the present folder."""

import subprocess

from tests.support.needs import program

NEW_KEY = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"


def make_certificates(*, has_key_usage=True):
    """Writes ca.pem, server.pem and server.key."""
    usage = " -addext keyUsage=critical,keyCertSign" if has_key_usage else ""
    server = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key"
    for options in (
        f"-keyout ca.key -out ca.pem -subj /CN=Company{usage}",
        f"-keyout server.key -out server.pem -subj /CN=127.0.0.1 {server}",
    ):
        subprocess.run([program("openssl"), *f"{NEW_KEY} {options}".split()], check=True, capture_output=True)
