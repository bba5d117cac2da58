import { expect, test } from "vitest";
import { loadDriver } from "../../src/stores/load-driver.js";

test("a missing driver is reported with the command that installs it", async () => {
  const name = "otemon-absent-driver";
  await expect(loadDriver(name, "Redis", () => import(name))).rejects.toMatchObject({
    code: "invalid_config",
    message: expect.stringContaining(`npm install ${name}`),
  });
});
