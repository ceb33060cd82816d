import subprocess

from tests.support.servers import need_programs


def self_signed(folder, name="IP:127.0.0.1"):
    """The paths of a certificate and of its key."""
    need_programs("openssl")
    folder.mkdir(exist_ok=True)
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), "-addext", f"subjectAltName={name}", *files], check=True, capture_output=True)
    return certificate, key
