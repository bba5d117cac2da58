// Reads .d.ts files, and follows a name to its declaration. TypeScript has no API for this, so Vite's parser does it.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseSync } from "vite";

const modules = new Map();

/** A path for one of our own files, and `undefined` for another package. */
const fileOf = (source, from) =>
  source.value.startsWith(".") ? join(dirname(from), source.value.replace(/\.js$/, ".d.ts")) : undefined;

function load(file) {
  const text = readFileSync(file, "utf8");
  const { program, errors } = parseSync(file, text);
  if (errors.length > 0) throw new Error(`${file}: ${errors[0].message}`);
  const module = { declared: new Map(), imported: new Map(), exported: new Map(), stars: [], augmentations: [] };
  for (const statement of program.body) {
    const { type, source, specifiers = [] } = statement;
    if (type === "ExportDefaultDeclaration" || statement.exported) throw new Error(`${file}: use named exports`);
    if (type === "ExportAllDeclaration") module.stars.push(fileOf(source, file));
    for (const { local, imported, exported, exportKind } of specifiers) {
      const from = source ? fileOf(source, file) : file;
      const isTypeOnly = exportKind === "type" || statement.exportKind === "type";
      if (!exported) module.imported.set(local.name, { from, name: imported?.name });
      else module.exported.set(exported.name, { from, name: local.name, isLocal: !source, isTypeOnly });
    }

    const node = statement.declaration ?? statement;
    const id = node.id ?? node.declarations?.[0].id;
    if (!id) continue;
    const part = { node, text: text.slice(node.start, node.end).replace(/^declare /, "") };
    if (node.global || id.type === "Literal") {
      module.augmentations.push({ name: id.name ?? id.value, file, parts: [part] });
      continue;
    }
    // Overloads, and a type and a value of one name, are one declaration in several parts.
    if (!module.declared.has(id.name)) module.declared.set(id.name, { name: id.name, file, parts: [] });
    module.declared.get(id.name).parts.push(part);
    if (statement.declaration) module.exported.set(id.name, { from: file, name: id.name, isLocal: true });
  }
  return module;
}

export function moduleAt(file) {
  if (!modules.has(file)) modules.set(file, load(file));
  return modules.get(file);
}

function lookUp(file, name) {
  const { declared, imported } = moduleAt(file);
  const origin = imported.get(name);
  return declared.get(name) ?? (origin?.from && exportOf(origin.from, origin.name)?.declaration);
}

/** `{ declaration, isTypeOnly }` for a name that a file exports. */
export function exportOf(file, name) {
  const { exported, stars } = moduleAt(file);
  const origin = exported.get(name);
  if (!origin) return stars.map((star) => exportOf(star, name)).find(Boolean);
  const found = origin.isLocal ? { declaration: lookUp(file, origin.name) } : exportOf(origin.from, origin.name);
  return { ...found, isTypeOnly: origin.isTypeOnly || found.isTypeOnly };
}

export function exportedNames(file) {
  const { exported, stars } = moduleAt(file);
  return [...new Set([...exported.keys(), ...stars.flatMap(exportedNames)])];
}

const firstName = (node) => (node.left || node.object ? firstName(node.left ?? node.object) : node.name);

function* references(node, file) {
  if (typeof node !== "object" || node === null) return;
  const named = node.typeName ?? node.exprName ?? node.superClass ?? (node.computed ? node.key : node.expression);
  if (named) yield lookUp(file, firstName(named));
  const from = node.type === "TSImportType" && fileOf(node.source, file);
  if (from) yield exportOf(from, firstName(node.qualifier)).declaration;
  for (const child of Object.values(node)) yield* references(child, file);
}

/** Our own declarations that this one names. */
export const usedBy = ({ parts, file }) => parts.flatMap(({ node }) => [...references(node, file)]).filter(Boolean);
