import { Algorithm } from "otemon/jwt";
import { AuthenticationRequest, defineMessage, ErrorType, IDToken, kind, RegistrationRequest } from "otemon/oidc";
import { expect, test } from "vitest";
import { newPair } from "../jwt/support.js";

test("writes an authentication request as a form", () => {
  const request = new AuthenticationRequest({ response_type: "code", client_id: "shop", scope: ["openid", "email"] });
  request.addClaim("redirect_uri", "https://shop.example/cb");
  expect(request.verify()).toBe(true);
  const form = "response_type=code&client_id=shop&scope=openid+email&redirect_uri=https%3A%2F%2Fshop.example%2Fcb";
  expect(request.toUrlEncoded()).toBe(form);
  expect(AuthenticationRequest.fromUrlEncoded(form).getClaims()).toEqual(request.getClaims());
});

test("writes a registration request as JSON", () => {
  const request = new RegistrationRequest({ redirect_uris: ["https://shop.example/cb"], client_name: "Shop" });
  expect(request.verify()).toBe(true);
  expect(JSON.parse(request.toJson())).toEqual({
    redirect_uris: ["https://shop.example/cb"],
    client_name: "Shop",
    response_types: ["code"],
    application_type: "web",
  });
});

test("writes an ID token as a JWT, which the client reads with the public key", async () => {
  const { publicKey, privateKey } = newPair("rsa", { modulusLength: 2048 });
  const iat = new Date();
  const token = new IDToken({ iss: "https://op.example", sub: "ada", aud: "shop", iat, exp: new Date(+iat + 600_000) });
  const jwt = await token.toJwt(Algorithm.RSA256(privateKey));
  const read = await IDToken.fromJwt(jwt, Algorithm.RSA256(publicKey));
  expect(read.assertValid({ issuer: "https://op.example", clientId: "shop" }).sub).toBe("ada");
  expect(read.verify({ issuer: "https://op.example", clientId: "bank" })).toBe(false);
});

test("says why a message of one's own fails", () => {
  class PaymentError extends defineMessage({
    required: { error: kind.oneOf("card_declined", "limit_reached"), payment_id: kind.string },
    optional: { retry_after: kind.int },
  }) {}
  const message = PaymentError.fromJson('{"error":"out_of_cheese","retry_after":"soon"}');
  expect(message.verify()).toBe(false);
  expect(message.getError().getDetails()).toEqual([
    {
      parameterName: "error",
      errorType: ErrorType.VALUE_NOT_ALLOWED,
      errorMessage: "error must be among card_declined, limit_reached",
    },
    {
      parameterName: "payment_id",
      errorType: ErrorType.MISSING_REQUIRED_VALUE,
      errorMessage: "payment_id is required",
    },
    {
      parameterName: "retry_after",
      errorType: ErrorType.INVALID_VALUE_FORMAT,
      errorMessage: "retry_after must be an integer",
    },
  ]);
  expect(
    new PaymentError({ error: "card_declined", payment_id: "p1", retry_after: "30" }).assertValid().retry_after,
  ).toBe(30);
});
