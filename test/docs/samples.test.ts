import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { blocksOf, pages, readPage, root } from "./samples.js";

// Inside the package, so that "otemon" resolves through its own exports to the built files, as it does for users.
mkdirSync(join(root, ".cache"), { recursive: true });
const folder = mkdtempSync(join(root, ".cache", "samples-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const samples = pages
  .flatMap(blocksOf)
  .filter(({ language }) => language === "ts")
  .map((sample) => ({ ...sample, file: join(folder, `${sample.page.replace(/\W/g, "-")}-${sample.line}.ts`) }));
for (const { file, code } of samples) writeFileSync(file, `${code}\nexport {};\n`);

const run = (program, args) =>
  new Promise((resolve) =>
    execFile(program, args, { cwd: folder }, (error, stdout, stderr) =>
      resolve(error ? `${stdout}${stderr}` || error.message : ""),
    ),
  );

// An augmentation would change the types of every other sample, and NestJS needs the older decorators.
const augments = ({ code }) => code.includes("declare module");
const usesNest = ({ code }) => code.includes("@nestjs/");
const programs = [
  { name: "the plain samples", members: samples.filter((sample) => !augments(sample) && !usesNest(sample)) },
  { name: "the NestJS samples", members: samples.filter((sample) => !augments(sample) && usesNest(sample)) },
  ...samples.filter(augments).map((sample) => ({ name: `${sample.page}:${sample.line}`, members: [sample] })),
];

test.each(programs)("the types hold in $name", async ({ members }) => {
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node"];
  if (members.some(usesNest)) flags.push("--experimentalDecorators");
  expect(members).not.toEqual([]);
  expect(await run(join(root, "node_modules/.bin/tsc"), [...flags, ...members.map(({ file }) => file)])).toBe("");
});

test.each(samples.filter(({ flags }) => flags.includes("run")))(
  "$page:$line runs as written",
  async ({ file, code }) => {
    expect(code).toContain("assert");
    expect(await run(process.execPath, ["--import", "tsx", file])).toBe("");
  },
);

const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

test.each(pages)("every link in %s leads somewhere", (page) => {
  const prose = readPage(page).replace(/```[\s\S]*?```|`[^`\n]*`/g, "");
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(root, target))) return true;
    return anchor && ![...readPage(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchorOf(heading) === anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
