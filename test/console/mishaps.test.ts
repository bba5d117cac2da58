import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { describeWith } from "../support/needs.js";
import { spawnServer } from "../support/server.js";
import { longTest, managerOf, openConsole, password, patience } from "./operator.js";

describeWith(["chromium"], "the console when things go otherwise", () => {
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

  const addUser = (username, permissions = []) => manage("POST", "/users", { username, password, permissions });

  test("says why a sign-in fails, and leaves no session to someone without access", longTest, async () => {
    const { id } = await addUser("outsider", ["*"]);
    const ui = await openConsole(browser, server.url, { refusals: [401, 403] });
    await ui.signIn("outsider", "wrong");
    await ui.sees("The user name or password is wrong.");
    await ui.signIn("outsider", password);
    await ui.sees("This account may not use the console");
    expect((await manage("GET", `/sessions?user=${id}`)).items).toEqual([]);
  });

  test("offers only what the signed-in person may do", longTest, async () => {
    await addUser("viewer", ["otemon:users,rules:read"]);
    const ui = await openConsole(browser, server.url);
    const { page } = ui;
    const buttons = () => page.getByRole("main").getByRole("button").allTextContents();
    await ui.signIn("viewer", password);
    await page.getByRole("link", { name: "viewer" }).waitFor();
    expect(await page.getByRole("navigation").getByRole("link").allTextContents()).toEqual(["Users", "Rules"]);
    expect(await buttons()).toEqual([]);
    await page.getByRole("link", { name: "viewer" }).click();
    await ui.heading("Profile").waitFor();
    expect(await page.getByRole("heading", { level: 2 }).allTextContents()).toEqual(["Profile"]);
    expect(await buttons()).toEqual([]);
    await ui.visit("Rules");
    expect(await ui.editor.isEditable()).toBe(false);
    await page.goto(`${server.url}/auth/console/#/keys`);
    await ui.heading("Not allowed").waitFor();
  });

  test("overwrites no other editor's user, role or rules", longTest, async () => {
    const { id } = await addUser("contested");
    await manage("PUT", "/roles/contested", { permissions: ["a"] });
    const ui = await openConsole(browser, server.url, { refusals: [412] });
    const { button, field } = ui;
    await ui.signIn();
    await ui.visit("Users");
    await ui.page.getByRole("link", { name: "contested" }).click();
    await button("Edit").click();
    await ui.fill({ "Full name": "Mine" });
    await manage("PATCH", `/users/${id}`, { email: "theirs@example.com" });
    await button("Save").click();
    await button("Load their version").click();
    await expect.poll(() => field("E-mail").inputValue(), patience).toBe("theirs@example.com");
    await ui.fill({ "Full name": "Mine" });
    await ui.confirm("Save");
    expect(await manage("GET", `/users/${id}`)).toMatchObject({ name: "Mine", email: "theirs@example.com" });

    await ui.visit("Roles");
    await button("New role").click();
    await ui.fill({ Name: "contested", Permissions: "b" });
    await button("Create role").click();
    await ui.sees("There is a role of this name already");
    await ui.confirm("Cancel");
    await button("Delete contested").click();
    await manage("PUT", "/roles/contested", { permissions: ["c"] });
    await button("Delete role").click();
    await ui.sees("Someone else changed this");
    await ui.confirm("Cancel");
    expect((await manage("GET", "/roles/contested")).permissions).toEqual(["c"]);

    await ui.visit("Rules");
    await ui.editor.fill("/mine = anon");
    await manage("PUT", "/rules", { rules: ["/theirs = anon"] });
    await button("Review and save").click();
    await ui.confirm("Save rules");
    await ui.sees("/theirs = anon", ui.page.getByRole("alert"));
    expect((await manage("GET", "/rules")).rules).toEqual(["/theirs = anon"]);
    await button("Review and save").click();
    await ui.confirm("Replace their rules");
    expect((await manage("GET", "/rules")).rules).toEqual(["/mine = anon"]);
  });

  test("keeps a draft and a half-filled form through the end of the session", longTest, async () => {
    const { id } = await addUser("deputy", ["otemon:*"]);
    const ui = await openConsole(browser, server.url, { refusals: [401] });
    const { page, button } = ui;
    await ui.signIn("deputy", password);
    await ui.visit("Rules");
    await ui.draft("/draft = anon");
    await manage("DELETE", `/users/${id}/sessions`);
    await ui.editor.fill("/draft = authc");
    await ui.heading("Your session has ended").waitFor();
    await page.keyboard.press("Escape");
    await page.keyboard.press("Escape");
    await ui.expectAccessible();
    await ui.signIn("deputy", password);
    await ui.dialog.waitFor({ state: "hidden" });
    expect(await ui.editor.inputValue()).toBe("/draft = authc");

    await ui.visit("Service accounts");
    await button("New service account").click();
    await ui.fill({ Name: "typed before" });
    await manage("DELETE", `/users/${id}/sessions`);
    await button("Create account").click();
    await ui.signIn("deputy", password);
    await ui.confirm("I have stored it");
    await ui.heading("typed before").waitFor();

    await page.reload();
    await ui.visit("Rules");
    expect(await ui.editor.inputValue()).toBe("/draft = authc");
  });

  test("passes neither a draft nor a waiting change to the next person who signs in", longTest, async () => {
    const { id } = await addUser("leaver", ["otemon:*"]);
    const ui = await openConsole(browser, server.url, { refusals: [401] });
    await ui.signIn("leaver", password);
    await ui.visit("Rules");
    await ui.draft("/private-draft = anon");
    await ui.visit("Service accounts");
    await ui.button("New service account").click();
    await ui.fill({ Name: "never made" });
    await manage("DELETE", `/users/${id}/sessions`);
    await ui.button("Create account").click();
    await Promise.all([ui.page.waitForEvent("load"), ui.signIn()]);
    await ui.visit("Rules");
    expect(await ui.editor.inputValue()).not.toContain("private-draft");
    expect((await manage("GET", "/service-accounts")).items.map(({ name }) => name)).not.toContain("never made");
  });

  test("keeps what was typed when a name is refused, and recovers from an outage", longTest, async () => {
    const ui = await openConsole(browser, server.url, { refusals: [400, "ERR_INTERNET_DISCONNECTED"] });
    await ui.signIn();
    await ui.visit("Users");
    await ui.button("New user").click();
    // The only line break that a one-line field lets in.
    await ui.fill({ "User name": "two\u2028lines", Password: password, "Full name": "Kept" });
    await ui.button("Create user").click();
    await ui.sees("cannot hold a line break", ui.dialog.getByRole("alert"));
    expect(await ui.field("Full name").inputValue()).toBe("Kept");
    await ui.confirm("Cancel");

    await ui.visit("Roles");
    await ui.button("New role").click();
    await ui.fill({ Name: "a/b" });
    await ui.button("Create role").click();
    await ui.sees("This name cannot be part of a URL");
    await ui.confirm("Cancel");

    await ui.page.context().setOffline(true);
    await ui.visit("Keys");
    await ui.sees("The server cannot be reached.");
    await ui.page.context().setOffline(false);
    await ui.button("Try again").click();
    await ui.sees("Signing", ui.rows);
  });

  test("works by keyboard alone, and remembers the theme", longTest, async () => {
    await addUser("typist", ["otemon:roles"]);
    const ui = await openConsole(browser, server.url, { colorScheme: "light" });
    const { page } = ui;
    const { keyboard } = page;
    const hasFocus = (locator) => locator.and(page.locator(":focus")).waitFor();
    async function tabTo(locator) {
      for (let left = 30; left > 0 && !(await locator.evaluate((it) => it.matches(":focus"))); left--) {
        await keyboard.press("Tab");
      }
      await hasFocus(locator);
    }
    await hasFocus(ui.field("User name"));
    await keyboard.type("typist");
    await keyboard.press("Tab");
    await keyboard.type(`${password}\n`);
    await tabTo(ui.button("New role"));
    await keyboard.press("Enter");
    await hasFocus(ui.field("Name"));
    await keyboard.press("Escape");
    await hasFocus(ui.button("New role"));
    await keyboard.press("Enter");
    await hasFocus(ui.field("Name"));
    await keyboard.type("typed\n");
    await tabTo(ui.button("Delete typed"));
    await keyboard.press("Enter");
    await hasFocus(ui.button("Cancel"));
    await keyboard.press("Escape");

    await tabTo(page.getByRole("button", { name: "dark" }));
    await keyboard.press("Space");
    await page.reload();
    await ui.heading("Roles").waitFor();
    expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe("dark");
  });
});
