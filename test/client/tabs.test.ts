import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { createSecurity, memoryRealm } from "otemon";
import { guard } from "otemon/node";
import { build } from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { describeWith } from "../support/needs.js";

const smith = { username: "smith", password: "smith123" };
const patiently = { timeout: 30_000 };

describeWith(["chromium"], "the client in two tabs of Chromium", () => {
  let browser;
  let security;
  let server;
  let skewMs = 0;
  let refreshes = 0;
  let refusals = 0;
  let holdRefreshUntil;

  beforeAll(async () => {
    const entry = fileURLToPath(new URL("../../src/client/index.ts", import.meta.url));
    const [{ output }] = await build({
      configFile: false,
      logLevel: "silent",
      build: { write: false, lib: { entry, formats: ["es"] } },
    });
    security = await createSecurity({
      realms: [memoryRealm({ users: { smith: { password: smith.password } } })],
      clock: () => new Date(Date.now() + skewMs),
    });
    security.on("denial", () => refusals++);
    const guarded = guard(security, (request, response) => response.end(request.subject.principal.username));
    const page = `<link rel="icon" href="data:,"><script type="module">
      import { createClient } from "/client.js";
      window.client = createClient();
      window.ends = [];
      client.onSessionEnd(({ reason }) => ends.push(reason));
    </script>`;
    server = createServer(async (request, response) => {
      if (request.url === "/") return response.setHeader("content-type", "text/html").end(page);
      if (request.url === "/client.js")
        return response.setHeader("content-type", "text/javascript").end(output[0].code);
      if (request.url === "/auth/refresh") {
        refreshes++;
        await holdRefreshUntil?.();
      }
      guarded(request, response);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    browser = await launchBrowser();
  });

  afterAll(async () => {
    await browser?.close();
    server?.close().closeAllConnections();
    await security?.close();
  });

  describe.each([
    ["with Web Locks", ""],
    ["without Web Locks", "delete Navigator.prototype.locks"],
  ])("%s", (_, script) => {
    async function twoTabs() {
      const context = await browser.newContext();
      await context.addInitScript(script);
      // On a loaded machine a held refresh would otherwise time out and be sent again.
      await context.addInitScript("AbortSignal.timeout = () => new AbortController().signal");
      const tabs = [await context.newPage(), await context.newPage()];
      for (const tab of tabs) await tab.goto(`http://127.0.0.1:${server.address().port}/`);
      expect(await tabs[0].evaluate(() => "locks" in navigator)).toBe(script === "");
      await tabs[0].evaluate((credentials) => client.login(credentials), smith);
      await tabs[1].waitForFunction(() => client.isLoggedIn, undefined, { polling: 20 });
      return tabs;
    }
    const fiveCalls = (tab) =>
      tab.evaluate(() => Promise.all([1, 2, 3, 4, 5].map(async (id) => (await client.fetch(`/api/${id}`)).text())));

    test("one refresh serves the calls of both", async () => {
      const [first, second] = await twoTabs();
      skewMs += 16 * 60_000;
      [refreshes, refusals] = [0, 0];
      // The second tab meets its 401s while the first one's refresh is under way.
      holdRefreshUntil = () => expect.poll(() => refusals, patiently).toBeGreaterThanOrEqual(10);
      const fromFirst = fiveCalls(first);
      await expect.poll(() => refreshes, patiently).toBe(1);
      expect((await Promise.all([fromFirst, fiveCalls(second)])).flat()).toEqual(Array(10).fill("smith"));
      holdRefreshUntil = undefined;
      expect(refreshes).toBe(1);
    });

    test("a logout in one is reported in the other", async () => {
      const [first, second] = await twoTabs();
      await first.evaluate(() => client.logout());
      await expect.poll(() => second.evaluate(() => ends), patiently).toEqual(["logout"]);
    });

    test("a session ended on the server is reported once in each", async () => {
      const tabs = await twoTabs();
      await security.sessions.endAll({ realm: "memory", id: "smith" });
      await fiveCalls(tabs[1]);
      for (const tab of tabs) await expect.poll(() => tab.evaluate(() => ends), patiently).toEqual(["session_ended"]);
    });
  });
});
