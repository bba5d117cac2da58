import { expect, onTestFinished, test } from "vitest";
import { runOtemon } from "../support/server.js";
import { administer, decided, pastTheBound, read, refusalFor, startNodes, stopNodes, warm } from "./cluster.js";
import { runRevocations } from "./revocation-run.js";
import { describeEachDeployment, openSite, slow } from "./sites.js";

describeEachDeployment("three servers under load", (open) => {
  test("let nothing through after 200 logouts, bans and role removals", slow, async () => {
    const { settings, drop } = await open();
    onTestFinished(drop);
    const nodes = await startNodes(settings);
    onTestFinished(() => stopNodes(nodes));

    const { late, endings, delaysMs, load } = await runRevocations(nodes, { count: 200, atOnce: 8, probeEveryMs: 20 });
    expect(late).toEqual([]);
    expect(endings).toHaveLength(200);
    expect(endings).toEqual(endings.map(({ kind }) => ({ kind, statuses: Array(3).fill(refusalFor(kind)) })));
    expect(delaysMs.filter(Number.isFinite)).toHaveLength(400);
    expect(Object.keys(load).filter((status) => status !== "503")).toEqual(["200"]);
  });
});

test("a ban that the command line writes to a server's SQLite file holds within the bound", slow, async () => {
  const site = await openSite("sqlite");
  const [node] = await site.start({ cache: { accountAge: "1h" } });
  const { username, token } = await (await administer(node)).addReader();
  await warm([node], token);
  expect(await runOtemon(["user", "ban", username, "--database", site.settings.database])).toMatchObject({ code: 0 });
  await pastTheBound();
  expect((await decided(() => read(node, token))).status).toBe(401);
});
