// oidc-provider on loopback: node provider.js PORT SECRET. Whoever signs in as NAME has the address NAME@example.org.
import Provider from "oidc-provider";

const [port, secret] = process.argv.slice(2);

// This provider's clock runs ahead.
const now = Date.now;
Date.now = () => now() + 30_000;

const client = (method) => ({
  client_id: method,
  client_secret: secret,
  token_endpoint_auth_method: method,
  redirect_uris: ["http://testserver/oidc/callback/"],
});
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [client("client_secret_basic"), client("client_secret_post")],
  claims: { email: ["email", "email_verified"] },
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: `${sub}@example.org`, email_verified: true }),
  }),
});

// This release takes either method from any client. Other providers hold a client to the one that it registered.
provider.use(async (context, next) => {
  if (context.path !== "/token") return next();
  const header = context.get("authorization");
  if (header && atob(header.slice("Basic ".length)).startsWith("client_secret_post:")) {
    context.status = 401;
    context.body = { error: "invalid_client" };
  } else {
    await next();
  }
  console.log(`token ${header ? "basic" : "post"} ${context.status}`);
});
provider.listen(port, "127.0.0.1", () => console.log("Listening"));
