import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("../..", import.meta.url));
const entry = join(root, "src/jwt/index.js");

test("loads no package until a token is encrypted", () => {
  const hook = `export const resolve = (name, context, next) =>
    /^(\\.|\\/|node:|file:)/.test(name) ? next(name, context) : Promise.reject(new Error("loaded " + name));`;
  const script = `
    (await import("node:module")).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const { JWT, Algorithm, encryptJwt } = await import(${JSON.stringify(entry)});
    const algorithm = Algorithm.HMAC256("x".repeat(32));
    console.log(JWT.require(algorithm).build().verify(JWT.create().withSubject("smith").sign(algorithm)).subject);
    await encryptJwt({}, Buffer.alloc(32, 1)).catch((error) => console.log(error.message));`;
  const output = execFileSync(process.execPath, ["--import", "tsx", "--input-type=module", "-e", script], {
    cwd: root,
  });
  expect(output.toString()).toMatch(/^smith\nloaded jose/);
});

test("the compiler tells verified tokens from decoded ones, and types a payload by its schema", ({
  onTestFinished,
}) => {
  const folder = mkdtempSync(join(tmpdir(), "otemon-types-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(
    join(folder, "use.mts"),
    `import { Algorithm, type DecodedJwt, decryptJwt, JWT, type VerifiedJwt } from ${JSON.stringify(entry)};
    import { z } from ${JSON.stringify(join(root, "node_modules/zod/index.js"))};
    const verification = JWT.require(Algorithm.HMAC256(""));
    const verifier = verification.build();
    const verified: VerifiedJwt = await decryptJwt("", "", { verifier });
    const decoded: DecodedJwt = verified;
    // @ts-expect-error
    const fromDecode: VerifiedJwt = JWT.decode("");
    // @ts-expect-error
    const fromDecrypt: VerifiedJwt = await decryptJwt("", "");
    const { payload } = verification.withSchema(z.object({ roles: z.array(z.string()) })).build().verify(decoded);
    const roles: string[] = payload.roles;
    // @ts-expect-error
    const count: number = payload.roles;
    verification.withClaim("level", (claim) => claim.asInt() === 1);`,
  );
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: "nodenext",
    types: ["node"],
    typeRoots: [join(root, "node_modules/@types")],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const { status, stdout } = spawnSync(join(root, "node_modules/.bin/tsc"), ["-p", folder], { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
});
