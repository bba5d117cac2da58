import { once } from "node:events";
import { join } from "node:path";
import express from "express";
import { createSecurity } from "otemon";
import { adminRoutes } from "otemon/admin";
import { guard } from "otemon/express";
import { sqlDirectory, sqlStore } from "otemon/sql";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { describeWith } from "../support/needs.js";
import { adminPassword, scratchFolder } from "../support/server.js";
import { longTest, openConsole } from "./operator.js";

describeWith(["chromium"], "the console in someone's own application", () => {
  test("works under a prefix, with wrapped replies and rules from the program", longTest, async () => {
    const folder = scratchFolder();
    const store = sqlStore(`sqlite:${join(folder.path, "app.db")}`);
    const directory = sqlDirectory(store);
    const rules = ["/api/open = anon", "/api/** = authc"];
    const security = await createSecurity({ store, realms: [directory.realm], rules, http: { envelope: true } });
    await directory.ensureFirstAdmin({ password: adminPassword });
    const app = express().use("/api", guard(security, { routes: [adminRoutes(directory)] }));
    const server = app.listen(0, "127.0.0.1");
    await once(server, "listening");
    const browser = await launchBrowser();
    onTestFinished(async () => {
      await browser.close();
      server.close();
      await security.close();
      folder.remove();
    });

    const ui = await openConsole(browser, `http://127.0.0.1:${server.address().port}/api`, { refusals: [401] });
    await ui.signIn("admin", "wrong");
    await ui.sees("The user name or password is wrong.");
    await ui.page.getByRole("link", { name: "Other ways to sign in" }).click();
    await ui.page.waitForURL(/\/api\/auth\/sign-in/);
    await ui.field("User name").fill("admin");
    await ui.field("Password").fill(adminPassword);
    await ui.button("Sign in").click();

    await ui.visit("Rules");
    await ui.sees("These rules come from the service's configuration");
    expect(await ui.editor.inputValue()).toBe(rules.join("\n"));
    expect(await ui.editor.isEditable()).toBe(false);
    await ui.field("Path").fill("/api/closed");
    await ui.button("Try").click();
    await ui.sees("Refused with 401");
    await ui.button("Sign out").click();
    await ui.heading("Sign in").waitFor();
    expect(await ui.page.context().cookies()).toEqual([]);
  });
});
