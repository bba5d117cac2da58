// A page for each entry point's exports, and one for the types that those name but no entry point exports.
import { join } from "node:path";
import { exportedNames, exportOf, moduleAt, usedBy } from "./declarations.js";

const compare = (a, b) => Number(a > b) - Number(a < b);
const fenced = (blocks) => ["```ts", blocks.join("\n\n"), "```"];

/** Without our own paths, so that moving a file changes nothing. */
const textOf = ({ parts }, prefix = "") =>
  parts.map(({ text }) => prefix + text.replace(/import\("\.[^"]*"\)\./g, "").replaceAll("    ", "  ")).join("\n");

/** The compiler's name for the expression that a class extends. It holds the class's fields, so it is shown there. */
const baseOf = (declaration) => usedBy(declaration).find(({ name }) => name === `${declaration.name}_base`);

function exportText(name, { declaration, isTypeOnly }, homes) {
  const isValue = declaration.parts.some(({ node }) => !/^TS(Interface|TypeAlias)/.test(node.type));
  const keyword = isValue && isTypeOnly ? "export type" : "export";
  const home = homes.get(declaration);
  if (home) return `${keyword} { ${name} } from "${home}";`;
  const base = baseOf(declaration);
  const isPlain = keyword === "export" && name === declaration.name;
  const own = isPlain
    ? textOf(declaration, "export ")
    : `${textOf(declaration)}\n${keyword} { ${declaration.name} as ${name} };`.replace(`${name} as ${name}`, name);
  return base ? `${textOf(base)}\n${own}` : own;
}

export function typesReports(root, exports) {
  const homes = new Map();
  const reached = new Set();
  const reports = [];
  for (const [subpath, { types }] of Object.entries(exports)) {
    if (!types) continue;
    const [title, file] = [`otemon${subpath.slice(1)}`, join(root, types)];
    const blocks = [];
    for (const name of exportedNames(file).sort()) {
      const found = exportOf(file, name);
      blocks.push(exportText(name, found, homes));
      reached.add(found.declaration);
      if (!homes.has(found.declaration)) homes.set(found.declaration, title);
    }
    for (const augmentation of moduleAt(file).augmentations) {
      blocks.push(textOf(augmentation, "declare "));
      for (const used of usedBy(augmentation)) reached.add(used);
    }
    reports.push({ name: title.replace("/", "-"), title, lines: fenced(blocks) });
  }

  const users = new Map();
  // A set's loop also visits what is added during it.
  for (const declaration of reached) {
    for (const used of usedBy(declaration)) {
      reached.add(used);
      if (used !== declaration) users.set(used, (users.get(used) ?? new Set()).add(declaration.name));
    }
  }
  const bases = new Set([...homes.keys()].map(baseOf));
  const blocks = [...reached]
    .filter((declaration) => !homes.has(declaration) && !bases.has(declaration))
    .sort((a, b) => compare(a.name, b.name) || compare(textOf(a), textOf(b)))
    .map((each) => `// in ${[...(users.get(each) ?? ["an augmentation"])].sort().join(", ")}\n${textOf(each)}`);
  return [
    ...reports,
    { name: "unexported", title: "Types that exports name but that cannot be imported", lines: fenced(blocks) },
  ];
}
