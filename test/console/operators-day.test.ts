import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { describeWith } from "../support/needs.js";
import { spawnServer } from "../support/server.js";
import { longTest, managerOf, openConsole, password, patience } from "./operator.js";

describeWith(["chromium"], "an operator's day in the console", () => {
  let browser;
  let server;
  let manage;

  beforeAll(async () => {
    server = await spawnServer();
    manage = await managerOf(server);
    browser = await launchBrowser();
  });

  afterAll(async () => {
    await browser?.close();
    await server?.stop();
  });

  test("makes a role, a user and a rule, kicks and bans the user, and finds it all in the log", longTest, async () => {
    const ui = await openConsole(browser, server.url);
    const { page, button, field, sees, rows } = ui;
    await ui.heading("Sign in").waitFor();
    await ui.expectAccessible();
    await ui.signIn();
    await page.getByRole("img", { name: "Logins: 2, Failed logins: 0, Refused requests: 0" }).waitFor();
    await ui.expectAccessible();

    await ui.visit("Roles");
    await button("New role").click();
    await ui.fill({ Name: "reader", Permissions: "doc:read" });
    await ui.confirm("Create role");
    await button("New role").click();
    await ui.fill({ Name: "editor", Permissions: "doc:edit:7,8\n" });
    await field("reader", ui.dialog).check();
    await ui.expectAccessible();
    await ui.confirm("Create role");
    await sees("doc:read", page.getByRole("region", { name: "editor" }));
    await ui.expectAccessible();

    await ui.visit("Users");
    await ui.expectAccessible();
    await button("New user").click();
    await ui.fill({ "User name": "ann", Password: password, "E-mail": "ann@example.com" });
    await field("editor", ui.dialog).check();
    await ui.confirm("Create user");
    await field("Permission").fill("doc:read:1");
    await button("Explain").click();
    await sees("Allowed", page.locator(".verdict"));
    await sees("reader", page.locator(".verdict p"));
    await ui.expectAccessible();
    const token = await server.login("ann", password);

    await ui.visit("Rules");
    await ui.editor.fill("/public/** = anon\nPUT /docs/{id} = authc, prems[doc:edit:{id}]");
    await sees("1 error");
    await button("Line 2").click();
    expect(await ui.editor.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toMatch(
      /^PUT/,
    );
    expect(await button("Review and save").isDisabled()).toBe(true);
    await ui.expectAccessible();
    await ui.editor.fill("/public/** = anon\nPUT /docs/{id} = authc, perms[doc:edit:{id}]");
    await sees("No problems");
    await field("As user").fill("ann");
    await field("Method").selectOption("PUT");
    await field("Path").fill("/docs/7");
    await button("Try the draft").click();
    await sees("Allowed", page.locator(".verdict"));
    await field("Path").fill("/docs/9");
    await button("Try the draft").click();
    await sees("Refused with 403");
    await ui.expectAccessible();
    expect((await server.check(token, "/docs/9", "PUT")).status, "a draft is not in force").toBe(200);
    await button("Review and save").click();
    await ui.confirm("Save rules");
    expect((await server.check(token, "/docs/9", "PUT")).status).toBe(403);
    expect((await server.check(token, "/docs/7", "PUT")).status).toBe(200);

    await ui.visit("Sessions");
    await button("Kick out ann").click();
    await ui.confirm("Cancel");
    expect((await server.check(token, "/docs/7", "PUT")).status).toBe(200);
    await ui.expectAccessible();
    await button("Kick out ann").click();
    await ui.confirm("Kick out");
    await button("Kick out ann").waitFor({ state: "detached" });
    expect((await server.check(token, "/docs/7", "PUT")).status).toBe(401);

    await ui.visit("Users");
    await field("Search").fill("ANN@");
    await expect.poll(() => rows.count(), patience).toBe(1);
    await page.getByRole("link", { name: "ann" }).click();
    await button("Ban").click();
    await ui.fill({ Reason: "Shared the password", Until: "2099-01-31T12:00" });
    await ui.expectAccessible();
    await ui.confirm("Ban user");
    await sees("Banned until Jan 31, 2099");
    const refused = await server.call("POST", "/auth/login", { body: { username: "ann", password } });
    expect(refused.body.code).toBe("account_disabled");

    await ui.visit("Audit log");
    for (const event of ["Role created", "User created", "Rules changed", "Session ended", "User banned"]) {
      await sees(event, rows);
    }
    await ui.expectAccessible();
    await field("Event").selectOption("User banned");
    await expect.poll(() => rows.count(), patience).toBe(1);
    await rows.getByRole("button").click();
    await sees(/Shared the password[\s\S]*2099-01-31T12:00:00/, ui.dialog);
    await ui.confirm("Close");
    const [download] = await Promise.all([page.waitForEvent("download"), button("Export CSV").click()]);
    const [, ...exported] = readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n");
    expect(exported).toEqual([expect.stringMatching(/user\.ban,admin,.*,ann,127\.0\.0\.1/)]);

    await page.reload();
    await button("Sign out").click();
    await ui.heading("Sign in").waitFor();
    expect(await page.context().cookies()).toEqual([]);
  });

  test("shows a service account's secret once, and rotates and withdraws a key", longTest, async () => {
    const ui = await openConsole(browser, server.url);
    const { page, button, field } = ui;
    const grant = async (client_id, client_secret) => {
      const body = new URLSearchParams({ grant_type: "client_credentials", client_id, client_secret });
      return (await fetch(`${server.url}/auth/token`, { method: "POST", body })).status;
    };
    await ui.signIn();
    await ui.visit("Service accounts");
    await ui.sees("No service accounts yet");
    await button("New service account").click();
    await ui.fill({ Name: "reports", Scopes: "doc:read" });
    await button("Create account").click();
    const [id, secret] = [await field("Client id").inputValue(), await field("Client secret").inputValue()];
    await page.keyboard.press("Escape");
    await ui.expectAccessible();
    await ui.confirm("I have stored it");
    expect(await field("Client secret").count()).toBe(0);
    expect(await grant(id, secret)).toBe(200);
    await ui.expectAccessible();

    await button("New secret reports").click();
    await button("Replace secret").click();
    const next = await field("Client secret").inputValue();
    await ui.confirm("I have stored it");
    expect([await grant(id, secret), await grant(id, next)]).toEqual([401, 200]);
    await button("Disable reports").click();
    await ui.confirm("Disable");
    await button("Enable reports").waitFor();
    expect(await grant(id, next)).toBe(401);
    await button("Delete reports").click();
    await ui.confirm("Delete account");
    await ui.sees("No service accounts yet");

    await ui.visit("Keys");
    const [old] = (await manage("GET", "/keys")).items;
    await button("Rotate now").click();
    await ui.confirm("Rotate");
    await ui.sees("Retired", ui.rows.filter({ hasText: old.id }));
    await ui.expectAccessible();
    await button(`Withdraw ${old.id}`).click();
    await ui.confirm("Withdraw key");
    await ui.rows.filter({ hasText: old.id }).waitFor({ state: "detached" });
    manage = await managerOf(server);
    expect((await manage("GET", "/keys")).items.map((key) => key.id)).not.toContain(old.id);
  });

  test("pages through users, resets a password, lifts a ban and deletes", longTest, async () => {
    const names = Array.from({ length: 27 }, (_, index) => `clerk${index + 10}`);
    for (const username of names) await manage("POST", "/users", { username, password, status: "banned" });
    const ui = await openConsole(browser, server.url);
    const { page, button, field } = ui;
    const listed = () => ui.rows.getByRole("link").allTextContents();
    await ui.signIn();
    await ui.visit("Users");
    await field("Search").fill("clerk");
    await expect.poll(listed, patience).toEqual(names.slice(0, 25));
    await button("Next").click();
    await expect.poll(listed, patience).toEqual(names.slice(25));
    await field("Status").selectOption("Active");
    await ui.sees("No user matches");
    await field("Status").selectOption("Banned");
    await page.getByRole("link", { name: "clerk10" }).click();

    await button("Lift ban").click();
    await ui.confirm("Lift ban");
    await button("Ban").waitFor();
    await button("Reset password").click();
    await button("Generate").click();
    const generated = await field("New password").inputValue();
    await ui.confirm("Reset password");
    await server.login("clerk10", generated);
    await expect(server.login("clerk10", password)).rejects.toThrow("invalid_credentials");

    await page.reload();
    await button("Kick out clerk10").waitFor();
    await button("Delete").click();
    await ui.confirm("Delete user");
    await ui.heading("Users").waitFor();
    expect((await manage("GET", "/users?search=clerk10")).items).toEqual([]);
  });

  test("keeps hostile names as text, on every page of a phone", longTest, async () => {
    const image = "<img src=x onerror=alert(1)>";
    const names = [image, "=1+1", "a'--", "张伟", "W".repeat(120), "50%?#&"];
    for (const username of names) await manage("POST", "/users", { username, name: username, password });
    await server.call("POST", "/auth/login", { body: { username: image, password, device: image } });
    await manage("POST", "/service-accounts", { name: `${image} job`, description: image });
    await manage("PUT", "/rules", { rules: [`# ${image}`, `/** = roles["${image}"]`] });
    const ui = await openConsole(browser, server.url, { viewport: { width: 360, height: 740 }, hasTouch: true });
    const { page, button } = ui;
    await ui.signIn();

    await ui.visit("Roles");
    for (const name of names.toReversed()) {
      await button("New role").click();
      await ui.fill({ Name: name, Description: image });
      await ui.confirm("Create role");
      await ui.heading(name).waitFor();
    }
    for (const name of ["Overview", "Users", "Roles", "Rules", "Sessions", "Service accounts", "Audit log"]) {
      await ui.visit(name);
      await ui.sees(image, page.getByRole("main").locator(":is(bdi, h2, .lines)"));
      await ui.expectAccessible();
      expect(await page.locator("img").count(), name).toBe(0);
    }
    for (const name of names) {
      await ui.visit("Users");
      await ui.field("Search").fill(name);
      await page.getByRole("link", { name, exact: true }).click();
      await ui.heading(name).waitFor();
      await page.getByRole("link", { name: "All about them" }).click();
      await ui.sees(name, ui.rows.filter({ hasText: "User created" }));
      expect(await page.locator("img").count()).toBe(0);
    }
  });
});
