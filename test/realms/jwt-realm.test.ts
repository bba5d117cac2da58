import { once } from "node:events";
import { createServer } from "node:http";
import jsonwebtoken from "jsonwebtoken";
import { jwtRealm } from "otemon";
import { expect, onTestFinished, test } from "vitest";
import { minutes, openNodes, outcome, tableRealm } from "../support/security.js";

const secret = "a secret of thirty-two bytes, no less";
const partner = { secret, issuer: "billing", audience: "shop" };

async function openWith(options) {
  const nodes = await openNodes({ realms: [tableRealm({ ann: {} }), jwtRealm(options)] });
  const iat = nodes.clock() / 1000;
  const sign = (claims, key = secret) =>
    jsonwebtoken.sign(JSON.stringify({ iss: "billing", aud: "shop", sub: "u1", iat, exp: iat + 10, ...claims }), key);
  return { ...nodes, sign };
}

test("accepts another service's token until it expires, beside our own, and maps its claims to roles", async () => {
  const mapping = { rolesClaim: "groups", roleMap: { finance: ["clerk"] }, roles: { clerk: ["invoice:*"] } };
  const { security, sign, login, clock } = await openWith({ ...partner, ...mapping });
  const token = sign({ groups: ["finance", "admin"], email: "u@example.com" });
  expect(await security.authenticate(token)).toMatchObject({
    principal: { realm: "jwt", id: "u1", username: "u1" },
    roles: ["clerk"],
    permissions: ["invoice:*"],
    attributes: { email: "u@example.com" },
    authenticatedAt: undefined,
  });
  expect((await security.authenticate((await login()).accessToken)).principal.realm).toBe("table");
  clock.step(15_000);
  expect(await outcome(security.authenticate(token))).toBe("token_expired");
});

test.each([
  [{ aud: "other" }, secret, "claim_incorrect"],
  [{ iss: "other" }, secret, "algorithm_mismatch"],
  [{ exp: undefined }, secret, "claim_missing"],
  [{ sub: undefined }, secret, "claim_missing"],
  [{}, `${secret}!`, "signature_invalid"],
])("refuses the claims %j", async (claims, key, code) => {
  const { security, sign } = await openWith(partner);
  expect(await outcome(security.authenticate(sign(claims, key)))).toBe(code);
});

test("tokens with only a name and an end pass once both checks are waived by name", async () => {
  expect(() => jwtRealm({ secret })).toThrow("unsafeAnyIssuer");
  expect(() => jwtRealm({ secret, issuer: "a" })).toThrow("unsafeAnyAudience");
  expect(() => jwtRealm({ ...partner, secret: "short" })).toThrow("32 bytes");
  const { security, sign } = await openWith({
    secret,
    unsafeAnyIssuer: true,
    unsafeAnyAudience: true,
    idClaim: "username",
  });
  const token = sign({ iss: undefined, aud: undefined, sub: undefined, username: "smith" });
  expect((await security.authenticate(token)).principal).toEqual({ realm: "jwt", id: "smith", username: "smith" });
});

test("accepts another Otemon's tokens through its key set, and gives 503 while that cannot be had", async () => {
  const other = await openNodes();
  let up = false;
  const server = createServer(async (_, response) => {
    response.writeHead(up ? 200 : 500).end(JSON.stringify(await other.security.keys.jwks()));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  const jwksUri = `http://127.0.0.1:${server.address().port}/`;
  const { security, clock } = await openWith({ jwksUri, issuer: "otemon", audience: "otemon" });
  const { accessToken } = await other.login();
  expect(await outcome(security.authenticate(accessToken))).toBe("store_unavailable");
  up = true;
  clock.step(minutes);
  expect((await security.authenticate(accessToken)).principal).toMatchObject({ realm: "jwt", id: "ann" });
});
