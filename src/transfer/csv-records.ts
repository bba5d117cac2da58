import { CsvError, parse } from "csv-parse/sync";

export interface CsvRecord {
  readonly cells: string[];
  /** The record as it stands in the file. */
  readonly raw: string;
  readonly line: number;
}

export interface CsvVisitor {
  record(record: CsvRecord): void;
  unclosedQuote(line: number): void;
}

// relax_quotes lets a hand-typed password hold a quote.
const dialect = { record_delimiter: "\n", relax_column_count: true, relax_quotes: true };

const mostRestarts = 4;

/** The cells of one line, or none if it is not a whole record. */
export function cellsOfLine(text: string, delimiter: string): string[] {
  try {
    return parse(text, { ...dialect, delimiter })[0] ?? [];
  } catch (error) {
    if (error instanceof CsvError) return [];
    throw error;
  }
}

function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** Visits the records of `text`, which starts on `firstLine`, without keeping them. */
export function visitRecords(text: string, delimiter: string, firstLine: number, visitor: CsvVisitor): void {
  let line = firstLine;
  let offset = 0;
  const visit = (each: unknown) => {
    const { record: cells, raw } = each as { record: string[]; raw: string };
    visitor.record({ cells, raw, line });
    line += countLineEnds(raw);
    offset += raw.length;
    return null;
  };
  let restarts = 0;
  const endOfLine = () => text.indexOf("\n", offset) + 1 || text.length;
  while (offset < text.length) {
    // Finding that a quote never closes takes all the rest of the text, so a file full of them is read line by line.
    const end = restarts < mostRestarts ? text.length : endOfLine();
    try {
      parse(text.slice(offset, end), { ...dialect, delimiter, raw: true, on_record: visit });
      offset = end;
    } catch (error) {
      // The parser's own message and fields quote the row, so they go no further.
      if (!(error instanceof CsvError)) throw error;
      visitor.unclosedQuote(line++);
      offset = endOfLine();
      restarts++;
    }
  }
}
