"""Debian's Postfix on loopback, as a company's relay. It hands all that it takes to one port on loopback."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import PEERS, eventually, free_port, is_listening

# Its master process runs only as root.
ROOT = [] if os.geteuid() == 0 else ["sudo"]
DAEMONS = {
    "cleanup": "unix n - n - 0",
    "qmgr": "unix n - n 300 1",
    "tlsmgr": "unix - - n 1000? 1",
    "anvil": "unix - - n - 1",
    "smtp": "unix - - n - -",
    "proxymap": "unix - - n - -",
}
QUEUES = ["active", "bounce", "corrupt", "defer", "deferred", "incoming", "private", "public", "pid", "trace"]


class Postfix:
    def __init__(self, onward_port, certificate, password):
        self.port, self.home = free_port(), Path(tempfile.mkdtemp())
        home = self.home
        home.chmod(0o755)
        # Its own user may be unable to reach the checkout.
        shutil.copytree(PEERS / "usr/lib/postfix", home / "lib")
        for folder in "etc/sasl", "data", *(f"queue/{name}" for name in QUEUES):
            (home / folder).mkdir(parents=True)
        (home / "etc/sasl/smtpd.conf").write_text(
            f"pwcheck_method: auxprop\nmech_list: PLAIN LOGIN\nsasldb_path: {home}/data/passwords\n"
        )
        account = ["-c", "-p", "-f", home / "data/passwords", "-u", "relay.localhost", "keyward"]
        subprocess.run(["/usr/sbin/saslpasswd2", *account], input=password, text=True, check=True)
        settings = {
            "compatibility_level": "3.6",
            "myhostname": "relay.localhost",
            "mail_owner": "mail",
            "setgid_group": "news",
            "queue_directory": home / "queue",
            "data_directory": home / "data",
            "daemon_directory": home / "lib/sbin",
            "shlib_directory": "no",
            "meta_directory": home / "etc",
            "maillog_file": "/dev/stdout",
            "import_environment": f"MAIL_CONFIG LD_LIBRARY_PATH={home}/lib",
            "inet_interfaces": "127.0.0.1",
            "inet_protocols": "ipv4",
            "mydestination": "",
            "alias_maps": "",
            "relayhost": f"[127.0.0.1]:{onward_port}",
            "smtp_dns_support_level": "disabled",
            "smtpd_peername_lookup": "no",
            "smtpd_tls_security_level": "encrypt",
            "smtpd_tls_cert_file": certificate,
            "smtpd_tls_key_file": certificate.with_suffix(".key"),
            "smtpd_sasl_auth_enable": "yes",
            "smtpd_sasl_local_domain": "relay.localhost",
            "cyrus_sasl_config_path": home / "etc/sasl",
            "smtpd_helo_required": "yes",
            "smtpd_helo_restrictions": "reject_invalid_helo_hostname, reject_non_fqdn_helo_hostname",
            "smtpd_relay_restrictions": "permit_sasl_authenticated, reject",
            "strict_smtputf8": "yes",
        }
        (home / "etc/main.cf").write_text("".join(f"{name} = {value}\n" for name, value in settings.items()))
        services = [
            f"127.0.0.1:{self.port} inet n - n - - smtpd",
            "rewrite unix - - n - - trivial-rewrite",
            "postlog unix-dgram n - n - 1 postlogd",
            *(f"{name} unix - - n - 0 bounce" for name in ("bounce", "defer", "trace")),
            *(f"{name} {how} {name}" for name, how in DAEMONS.items()),
        ]
        (home / "etc/master.cf").write_text("\n".join(services) + "\n")
        owned = [home / "data", *(home / "queue" / name for name in QUEUES)]
        subprocess.run([*ROOT, "chown", "-R", "mail", *owned], check=True)
        master = ["env", f"LD_LIBRARY_PATH={home}/lib", home / "lib/sbin/master", "-c", home / "etc"]
        # It stays in the foreground, and ends its whole process group with itself.
        with (home / "log").open("a") as log:
            self.process = subprocess.Popen([*ROOT, *master, "-d", "-s"], stdout=log, start_new_session=True)
        eventually(lambda: self.process.poll() is not None or is_listening(self.port))
        assert self.process.poll() is None, self.log()

    def log(self):
        return (self.home / "log").read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()
        subprocess.run([*ROOT, "rm", "-r", self.home], check=True)
