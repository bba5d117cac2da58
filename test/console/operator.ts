import axe from "axe-core";
import { expect, onTestFinished } from "vitest";
import { adminPassword } from "../support/server.js";

export const patience = { timeout: 30_000 };
export const longTest = { timeout: 300_000 };
export const password = " a long password ";

/** The management API as the first admin, for what a test does not do through the page. */
export async function managerOf(server) {
  const token = await server.login();
  return async (method, path, body?) => {
    const reply = await server.call(method, `/auth/admin${path}`, { token, body });
    expect(reply.status, JSON.stringify(reply.body)).toBeLessThan(300);
    return reply.body;
  };
}

/**
 * A new browser profile at the console. The test fails on any console error, script error, alert or outside request,
 * other than Chromium's note of a reply whose status is in `refusals`.
 */
export async function openConsole(browser, url, { refusals = [], ...options } = {}) {
  const context = await browser.newContext({ reducedMotion: "reduce", locale: "en-US", timezoneId: "UTC", ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(patience.timeout);
  const complaints = [];
  page.on("console", (message) => {
    const isExpected = refusals.some((status) =>
      new RegExp(`^Failed to load resource: .*${status}`).test(message.text()),
    );
    if (message.type() === "error" && !isExpected) complaints.push(message.text());
  });
  page.on("pageerror", (error) => complaints.push(String(error)));
  page.on("dialog", (dialog) => complaints.push(`dialog: ${dialog.message()}`));
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) complaints.push(`outside: ${request.url()}`);
  });
  onTestFinished(async () => {
    await context.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(`${url}/auth/console`);

  const dialog = page.getByRole("dialog").last();
  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  const field = (label, within = page) => within.getByLabel(label, { exact: true });
  const heading = (name) => page.getByRole("heading", { name, exact: true });
  const loaded = () => page.locator('.skeleton, [aria-busy="true"]').first().waitFor({ state: "detached" });

  return {
    page,
    dialog,
    button,
    field,
    heading,
    rows: page.locator("tbody tr:visible"),
    editor: field("Rules, one on each line"),
    sees: (text, within = page) => within.getByText(text).first().waitFor(),

    async signIn(username = "admin", secret = adminPassword) {
      const form = page.locator(".entrance");
      await field("User name", form).fill(username);
      await field("Password", form).fill(secret);
      await button("Sign in", form).click();
    },
    async visit(name) {
      await page.getByRole("banner").waitFor();
      if (await button("Menu").isVisible()) await button("Menu").click();
      await page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
      await heading(name).waitFor();
      await loaded();
    },
    /** Types rules and waits until the server has checked them, so that no request is under way afterwards. */
    async draft(line) {
      const checked = page.waitForResponse((response) => response.request().postData()?.includes(line));
      await field("Rules, one on each line").fill(line);
      await checked;
    },
    async fill(values) {
      for (const [label, value] of Object.entries(values)) await field(label, dialog).fill(value);
    },
    /** Presses a button of the open dialog, and waits for it to close. */
    async confirm(name) {
      await button(name, dialog).click();
      await dialog.waitFor({ state: "hidden" });
    },
    /** What is on show fits the screen, and has no serious finding in the light or the dark. */
    async expectAccessible() {
      await loaded();
      if (await page.evaluate(() => !window.axe)) await page.evaluate(axe.source);
      for (const colorScheme of ["light", "dark"]) {
        await page.emulateMedia({ colorScheme });
        const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
        const findings = violations
          .filter(({ impact }) => impact === "serious" || impact === "critical")
          .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
        expect(findings, `${await page.title()}, ${colorScheme}`).toEqual([]);
      }
      const overflow = await page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);
      expect(overflow, await page.title()).toBeLessThanOrEqual(0);
    },
  };
}
