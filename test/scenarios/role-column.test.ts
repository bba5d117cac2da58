import { once } from "node:events";
import express from "express";
import { createSecurity, hashPassword } from "otemon";
import { docsRoutes } from "otemon/admin";
import { guard } from "otemon/express";
import { sqlRealm } from "otemon/sql";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { freshDatabase } from "../support/databases.js";
import { describeWith } from "../support/needs.js";

let database, security, server, url;

beforeAll(async () => {
  database = await freshDatabase("sqlite");
  const hash = await hashPassword("open sesame");
  await database.query(`create table people (id integer primary key, username text, password text, role text);
    insert into people values (1, 'ann', '${hash}', 'admin'), (2, 'bob', '${hash}', 'user')`);

  security = await createSecurity({
    realms: [
      sqlRealm({
        database: database.url,
        queries: {
          findByUsername: "select id, username, password, role from people where username = :username",
          findById: "select id, username, password, role from people where id = :id",
        },
      }),
    ],
    rules: "/report = authc, roles[admin]",
    http: { tokenHeaders: ["X-Token"] },
  });
  const paths = { "/report": { get: { operationId: "report", responses: { 200: { description: "The report" } } } } };
  server = express()
    .use(guard(security, { routes: [docsRoutes({ title: "Reports", paths })] }))
    .get("/report", (request, response) => response.json({ reportFor: request.subject.principal.username }))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  url = `http://127.0.0.1:${server.address().port}`;
});

afterAll(async () => {
  server?.closeAllConnections();
  server?.close();
  await security?.close();
  await database?.drop();
});

test("the role column decides, with the token in X-Token", async () => {
  async function reportStatus(username) {
    const body = new URLSearchParams({ username, password: "open sesame" });
    const { access_token } = await (await fetch(`${url}/auth/login`, { method: "POST", body })).json();
    return (await fetch(`${url}/report`, { headers: { "X-Token": access_token } })).status;
  }
  expect([await reportStatus("ann"), await reportStatus("bob")]).toEqual([200, 403]);
  expect((await fetch(`${url}/report`)).status).toBe(401);
});

describeWith(["chromium"], "Swagger UI", () => {
  test("logs in and calls a guarded route, with no errors and no outside requests", { timeout: 180_000 }, async () => {
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    page.setDefaultTimeout(90_000);
    const faults = [];
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url().startsWith(`${url}/`) || faults.push(request.url()));
    await page.goto(`${url}/auth/docs`);

    async function execute(path, body) {
      const operation = page.locator(".opblock", { has: page.locator(`[data-path="${path}"]`) });
      await operation.locator(".opblock-summary-control").click();
      if (body) await operation.locator("textarea").fill(JSON.stringify(body));
      await operation.getByRole("button", { name: "Execute" }).click();
      return operation.locator(".live-responses-table tbody").innerText();
    }
    expect(await execute("/auth/login", { username: "ann", password: "open sesame" })).toContain("access_token");
    const sent = page.waitForRequest(`${url}/report`);
    expect(await execute("/report")).toContain('"reportFor": "ann"');
    expect((await sent).headers()["x-token"]).toMatch(/^eyJ/);
    expect(faults).toEqual([]);
  });
});
