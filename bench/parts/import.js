import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { startApp } from "../lib/child.js";
import { freshDatabase, scratchFolder } from "../lib/databases.js";
import { figure, goal, spread, table } from "../lib/figures.js";
import { bearer } from "../lib/load.js";
import { roleRecords, userRecord } from "../lib/site.js";
import { interleave, median, range } from "../lib/stats.js";

const count = 100_000;
const main = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const reporter = new URL("../apps/report-peak.js", import.meta.url).href;

async function otemon(...args) {
  const startedAt = performance.now();
  const options = { maxBuffer: 2 ** 28, timeout: 300_000 };
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", reporter, main, ...args], options);
  const [peak, megabytes] = /peak (\S+) MB\n$/.exec(stdout);
  return {
    output: stdout.slice(0, -peak.length),
    seconds: (performance.now() - startedAt) / 1000,
    megabytes: Number(megabytes),
  };
}

function usersCsv() {
  const random = (bytes) => randomBytes(bytes).toString("base64").replaceAll("=", "");
  const lines = range(count, (index) => {
    const { username, email, name, roles } = userRecord(index);
    const hash = `$argon2id$v=19$m=19456,t=2,p=1$${random(16)}$${random(32)}`;
    return `${username},"${hash}","${roles}",docs:edit:${index},${email},${name}\n`;
  });
  return `username,password_hash,roles,permissions,email,name\n${lines.join("")}`;
}

async function listTimes(database) {
  const app = await startApp("server", { database });
  const headers = bearer(await app.ask("login", "admin"));
  const list = async (query) =>
    (await fetch(`http://127.0.0.1:${app.port}/auth/admin/users?${query}`, { headers })).json();
  const { next } = await list("search=user9");
  const queries = {
    "The first page": ["limit=50", 50],
    "A page near the end": [`limit=50&cursor=${encodeURIComponent(next)}`, 50],
    "Those with a role": ["limit=50&role=role7", 50],
    "A search with one match": ["limit=50&search=user99999", 1],
    "Those who are banned (none)": ["limit=50&status=banned", 0],
  };
  return interleave(queries, 11, async ([query, expected]) => {
    const startedAt = performance.now();
    assert.equal((await list(query)).items.length, expected);
    return performance.now() - startedAt;
  });
}

export default async function () {
  const folder = scratchFolder();
  async function importFile(name, text, database) {
    writeFileSync(join(folder, name), text);
    return { ...(await otemon("import", join(folder, name), "--database", database)), fileMb: text.length / 1e6 };
  }
  const [first, second] = [await freshDatabase("sqlite"), await freshDatabase("sqlite")];
  await importFile("roles.json", JSON.stringify({ otemon: 1, roles: roleRecords }), first);
  const csv = await importFile("users.csv", usersCsv(), first);
  const exported = await otemon("export", "--database", first);
  const json = await importFile("export.json", exported.output, second);
  for (const { output } of [csv, json]) assert.match(output, new RegExp(`users: ${count} added`));
  const lists = await listTimes(second);

  const runs = { "Import from CSV": csv, "Import from JSON": json, Export: { ...exported, fileMb: json.fileMb } };
  const rows = Object.entries(runs).map(([name, run]) => [
    name,
    ...[run.fileMb, run.seconds, run.megabytes].map(figure),
  ]);
  return {
    goals: [
      goal("Import of 100,000 users, the slower format", Math.max(csv.seconds, json.seconds), {
        atMost: 60,
        unit: "s",
      }),
      goal("Peak memory of that import, the larger", Math.max(csv.megabytes, json.megabytes), {
        atMost: 300,
        unit: "MB",
      }),
      goal("User list at 100,000 users, the slowest query", Math.max(...Object.values(lists).map(median)), {
        atMost: 100,
        unit: "ms",
      }),
    ],
    tables: [
      table(["", "File, MB", "Time, s", "Peak memory, MB"], rows),
      table(
        ["`GET /auth/admin/users`", "Time, ms"],
        Object.entries(lists).map(([name, times]) => [name, spread(times)]),
      ),
    ],
  };
}
