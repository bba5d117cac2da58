import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export const pages = [
  ...readdirSync(root).filter((file) => file.endsWith(".md")),
  ...["docs", "examples"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .filter((file) => file.endsWith(".md") && !file.includes("node_modules"))
      .map((file) => join(folder, file)),
  ),
];

export const readPage = (page) => readFileSync(join(root, page), "utf8");

/** A page's fenced blocks, as `{ page, line, language, flags, code }`. */
export function blocksOf(page) {
  const text = readPage(page);
  return [...text.matchAll(/^( *)```(\w+)(.*)\n([\s\S]*?)^\1```/gm)].map((match) => ({
    page,
    line: text.slice(0, match.index).split("\n").length,
    language: match[2],
    flags: match[3].trim().split(" "),
    code: match[4],
  }));
}
