"""A small OpenID provider on loopback, which signs in whoever `claims` describes."""

import base64
import hashlib
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT, SECRET = "lurban", "the client's secret"
KEY, STRANGE_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def answer(self, content, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/.well-known/openid-configuration":
            names = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")
            self.answer({"issuer": provider.url, **{name: f"{provider.url}/{name}" for name in names}})
        elif address.path == "/jwks_uri":
            self.answer({"keys": [{**jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), as_dict=True), "kid": "1"}]})
        elif address.path == "/userinfo_endpoint":
            self.answer(provider.claims)
        else:
            asked = provider.asked = dict(parse_qsl(address.query))
            self.answer(
                {}, 302, Location=f"{asked['redirect_uri']}?{urlencode({'code': 'c', 'state': asked['state']})}"
            )

    def do_POST(self):
        provider, form = self.server, dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        basic = f"Basic {base64.b64encode(f'{CLIENT}:{SECRET}'.encode()).decode()}"
        if self.headers["Authorization"] != basic or challenge.decode() != provider.asked["code_challenge"]:
            return self.answer({"error": "invalid_client"}, 401)
        token = {"iss": provider.url, "aud": CLIENT, "exp": time.time() + 60, "nonce": provider.asked["nonce"]}
        token |= {"sub": provider.claims["sub"], **provider.in_token}
        signed = jwt.encode(token, provider.key, "RS256", headers={"kid": "1"})
        return self.answer({"id_token": signed, "access_token": "a"})


@contextmanager
def openid_provider():
    with HTTPServer(("127.0.0.1", 0), Handler) as provider:
        provider.url, provider.key, provider.in_token = f"http://127.0.0.1:{provider.server_port}", KEY, {}
        threading.Thread(target=provider.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield provider
        finally:
            provider.shutdown()
