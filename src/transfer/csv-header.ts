import { suggestion } from "../common/options.js";
import { cellsOfLine } from "./csv-records.js";

const columnNames = [
  "username",
  "password",
  "password_hash",
  "roles",
  "permissions",
  "email",
  "name",
  "status",
] as const;
export type Column = (typeof columnNames)[number];

export interface Header {
  readonly line: number;
  /** Where the line after it starts. */
  readonly end: number;
  readonly delimiter: string;
  readonly cells: readonly string[];
  /** By position; `undefined` under an empty or unknown heading. */
  readonly columns: readonly (Column | undefined)[];
}

const delimiters = [",", ";", "\t", "|"];
const maxLinesAbove = 100;
const maxHeaderLength = 65_536;

const fold = (heading: string): string =>
  heading
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_"-]/g, "");
const byFoldedName = new Map(columnNames.map((name) => [fold(name), name]));

export const columnOf = (heading: string): Column | undefined => byFoldedName.get(fold(heading));

const score = (header: Header): number => new Set(header.columns.filter(Boolean)).size;

/** The first line that names two columns, or failing that one. What is above it is a title. */
export function findHeader(text: string): Header | undefined {
  let weak: Header | undefined;
  let end = 0;
  for (const [index, content] of text.split("\n", maxLinesAbove).entries()) {
    end += content.length + 1;
    if (content.length > maxHeaderLength) continue;
    const [best] = delimiters
      .map((delimiter) => {
        const cells = cellsOfLine(content, delimiter);
        return { line: index + 1, end, delimiter, cells, columns: cells.map(columnOf) };
      })
      .sort((a, b) => score(b) - score(a));
    if (best && score(best) >= 2) return best;
    if (best && score(best) === 1 && best.cells.length > (weak?.cells.length ?? 0)) weak = best;
  }
  return weak;
}

export function headerFaults({ cells, columns }: Header): string[] {
  const faults = cells.flatMap((cell, index) => {
    const column = columns[index];
    if (column) return columns.indexOf(column) < index ? `the column "${column}" appears twice` : [];
    const heading = cell.trim().slice(0, 64);
    if (heading === "") return [];
    const ending = suggestion(heading, columnNames);
    // With no username heading this may be a row of data, whose cells must not be repeated.
    const named = columns.includes("username") || ending.includes("did you mean");
    return `${named ? `the column ${JSON.stringify(heading)}` : `column ${index + 1}`} is unknown${ending}`;
  });
  if (faults.length > 0) return faults;
  if (!columns.includes("username")) faults.push('the header has no "username" column');
  if (!columns.includes("password") && !columns.includes("password_hash")) {
    faults.push('the header has neither a "password" nor a "password_hash" column');
  }
  return faults;
}
