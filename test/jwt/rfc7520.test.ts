import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Algorithm, decryptJwe, decryptJwt, JWT, verifyJws } from "otemon/jwt";
import { expect, test } from "vitest";
import { describeWith, sharedFolder } from "../support/needs.js";

function example(folder, prefix) {
  const path = join(sharedFolder, "conformance/rfc7520", folder);
  return JSON.parse(
    readFileSync(
      join(
        path,
        readdirSync(path).find((name) => name.startsWith(`${prefix}.`)),
      ),
      "utf8",
    ),
  );
}

describeWith(["shared"], "the compact examples of RFC 7520", () => {
  test.each([...[1, 2, 3, 4, 5].map((n) => ["jws", `4_${n}`]), ["curve25519", "jws"]])(
    "%s/%s verifies",
    async (folder, name) => {
      const { input, output } = example(folder, name);
      const options = name === "4_5" ? { detachedPayload: input.payload } : {};
      const { payload } = await verifyJws(
        output.compact,
        Algorithm.fromKey(input.key, { algorithm: input.alg }),
        options,
      );
      expect(payload.toString()).toBe(input.payload);
    },
  );

  test("a detached signature does not fit other content", async () => {
    const { input, output } = example("jws", "4_5");
    const attempt = verifyJws(output.compact, Algorithm.fromKey(input.key), { detachedPayload: "other" });
    await expect(attempt).rejects.toMatchObject({ code: "signature_invalid" });
  });

  test.each([...[2, 3, 4, 5, 6, 7, 8, 9].map((n) => ["jwe", `5_${n}`]), ["curve25519", "ecdh-es"]])(
    "%s/%s decrypts",
    async (folder, name) => {
      const { input, output } = example(folder, name);
      const { plaintext } = await decryptJwe(
        output.compact,
        input.key ?? input.pwd,
        input.pwd ? { alg: input.alg } : {},
      );
      expect(plaintext.toString()).toBe(input.plaintext);
    },
  );

  test("RSA1_5 is refused by name", async () => {
    const { input, output } = example("jwe", "5_1");
    await expect(decryptJwe(output.compact, input.key)).rejects.toMatchObject({
      code: "algorithm_mismatch",
      message: expect.stringContaining("RSA1_5"),
    });
  });

  test("the nested example decrypts and verifies", async () => {
    const { sign, encrypt } = example(".", "6");
    const verifier = JWT.require(Algorithm.RSA256PSS(sign.input.key)).build({ clock: () => new Date("2011-01-01") });
    const jwt = await decryptJwt(encrypt.output.compact, encrypt.input.key, { verifier });
    expect(jwt.payload).toEqual(JSON.parse(sign.input.payload));
  });
});
