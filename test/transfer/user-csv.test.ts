import { describe, expect, test } from "vitest";
import { readUserCsv } from "../../src/transfer/user-csv.js";

const bcrypt = "$2y$04$Xqhx/VmTEP1LZERldzmLpezom24F1DfTfgeREPChSiE6IZ5q1YM36";
const argon2 = "$argon2id$v=19$m=64,t=2,p=2$c29tZXNhbHQxMg$+JiNs+cHLiOKxz95EuFmg0LUrWYylV5i/SWQXmSygQg";
const quote = (cell) => `"${cell.replaceAll('"', '""')}"`;
const problemsOf = (input) => readUserCsv(input).problems.map(({ line, message }) => `${line}: ${message}`);

describe("files as people save them", () => {
  const header = ["username", "password", "password_hash", "roles", "permissions", "email", "name", "status"];
  const body = [
    ["rené", " 007€ ", "", '"admin; editor"', '"doc:read,write"', "r@example.com", '"O’Neil, René"', "Active"],
    ["bob", "", quote(argon2), "", "", "", "", "banned"],
  ];
  const table = (delimiter, headings = header) => [headings, ...body].map((row) => `${row.join(delimiter)}\n`).join("");
  const plain = table(",");

  test.each([
    ["plain", plain],
    ["a byte order mark", Buffer.from(`\ufeff${plain}`)],
    ["UTF-16 with tabs", Buffer.from(`\ufeff${table("\t")}`, "utf16le")],
    ["Windows-1252", Buffer.from(plain.replace("€", "\x80").replace("’", "\x92"), "latin1")],
    ["CR LF", plain.replaceAll("\n", "\r\n")],
    ["CR", plain.replaceAll("\n", "\r")],
    ["no last line end", plain.trimEnd()],
    ["semicolons", table(";")],
    ["Excel's separator line", `sep=;\n${table(";")}`],
    [
      "other headings",
      table(",", [" User Name ", "PASSWORD", "Password Hash", "Roles", "permissions ", "E-mail", "Name", "Status"]),
    ],
    ["blank rows", `\n${plain.replaceAll("\n", "\n\n,,,\n \n")}`],
    ["a title", `Staff, "2026\nName,,\n\n${plain}`],
    ["empty columns", plain.replaceAll("\n", ",,\n")],
    ["a repeated header", `${plain}${header.join()}\n`],
  ])("%s", (_, input) => {
    const { rows, problems, columns } = readUserCsv(input);
    expect({ problems, columns }).toEqual({ problems: [], columns: header });
    expect(rows.map(({ line: _line, ...row }) => row)).toEqual([
      {
        username: "rené",
        password: " 007€ ",
        roles: ["admin", "editor"],
        permissions: ["doc:read,write"],
        email: "r@example.com",
        name: "O’Neil, René",
        status: "active",
      },
      { username: "bob", passwordHash: argon2, roles: [], permissions: [], status: "banned" },
    ]);
  });

  test("a named encoding", () => {
    const input = Buffer.from("username,password\n\xd5\xc5\xce\xb0,x", "latin1");
    expect(problemsOf(input)).toEqual([expect.stringMatching(/^2: .*name its encoding/)]);
    expect(readUserCsv(input, { encoding: "gbk" }).rows[0].username).toBe("张伟");
  });
});

test.each(["1e3", "0012", "TRUE", "=1+1", "a'--", 'pa"ss', "#x", "  "])(
  "the password %j stays as typed",
  (password) => {
    expect(readUserCsv(`username,password\nann,${password}\n`).rows[0].password).toBe(password);
  },
);

test("a space after every comma is not taken for part of the password, unless it is quoted", () => {
  expect(problemsOf("username, password, roles\nann, secret, admin")).toEqual([expect.stringMatching(/never trimmed/)]);
  expect(readUserCsv('username, password, roles\nann," secret", admin').rows[0].password).toBe(" secret");
});

describe("lists in a cell", () => {
  const read = (roles, permissions) =>
    readUserCsv(`username,password,roles,permissions\nann,x,${quote(roles)},${quote(permissions)}`);

  test.each(["a;b c", "a, b c", "a,b c,", "a | b c", "a\nb c", '["a","b c"]', "a;a;b c"])("roles %j", (cell) => {
    expect(read(cell, "").rows[0].roles).toEqual(["a", "b c"]);
  });

  test.each([
    ["doc:read,write", ["doc:read,write"]],
    ["doc:read,write:42", ["doc:read,write:42"]],
    ["doc:read:1,2", ["doc:read:1,2"]],
    ["doc:read,write:*;", ["doc:read,write:*"]],
    ["doc:read:My File", ["doc:read:My File"]],
    ["view,edit", ["view", "edit"]],
    ["doc:read,doc:write", ["doc:read", "doc:write"]],
    ["doc:read,write; report:view", ["doc:read,write", "report:view"]],
    ["doc:read,write, report:view", ["doc:read,write", "report:view"]],
    ["doc:read,write report:view", ["doc:read,write", "report:view"]],
    ["doc:read|view\nedit", ["doc:read", "view", "edit"]],
    ['["doc:read,write:*","a:b;c"]', ["doc:read,write:*", "a:b;c"]],
  ])("permissions %j", (cell, permissions) => {
    expect(read("", cell).rows[0].permissions).toEqual(permissions);
  });

  test("a permission that does not parse is a problem", () => {
    expect(read("", "view; ::").problems).toEqual([{ line: 2, message: expect.stringMatching(/nothing but colons/) }]);
  });

  test.each(["doc:read,report:view", "doc:read,write:*", "view,doc:read"])("%j is ambiguous", (cell) => {
    expect(read("", cell)).toMatchObject({
      rows: [],
      problems: [{ line: 2, message: expect.stringMatching(/one permission or several/) }],
    });
  });
});

test.each([
  ["", /^1: the file is empty/],
  ["ann,hunter2\n", /^1: no header row/],
  ["Title\nusername,pasword\n", /^2: the column "pasword" is unknown; did you mean "password"/],
  ["usrname;password\n", /^1: the column "usrname" is unknown; did you mean "username"/],
  ["username,password,role\n", /did you mean "roles"/],
  ["username,password,Password\n", /appears twice/],
  ["username,roles\n", /neither a "password" nor/],
  ["email,password\n", /no "username" column/],
])("refuses the header of %j", (input, problem) => {
  expect(problemsOf(input)).toEqual([expect.stringMatching(problem)]);
});

test("reports every bad row by its line, and quotes no password", () => {
  const { rows, problems } = readUserCsv(
    [
      "Staff",
      "username,password,password_hash,name,status",
      'ann,hunter2,,"two\r\nlines"',
      "",
      ",hunter2",
      "ANN,hunter2",
      "bob",
      `cat,hunter2,${bcrypt}`,
      "dan,,hunter2",
      `eve,${bcrypt}`,
      `fay,,${argon2},Fay,active`,
      "gus,hunter2,,,baned",
      '"h\nal",hunter2',
      `ida,${"hunter2".repeat(200)}`,
      "#jon,hunter2",
      'kim,"hunter2',
      "lee",
      "max,hunter2",
    ].join("\r\n"),
  );
  expect(rows.map(({ line, username }) => [line, username])).toEqual([
    [3, "ann"],
    [20, "max"],
  ]);
  expect(problems).toEqual(
    Object.entries({
      6: /username is empty/,
      7: /also on line 3/,
      8: /neither/,
      9: /both/,
      10: /password_hash is not an Argon2/,
      11: /put it in the password_hash column/,
      12: /needs quotes/,
      13: /did you mean "banned"/,
      14: /line break/,
      16: /1 KiB/,
      17: /commented out/,
      18: /never closed/,
      19: /neither/,
    }).map(([line, message]) => ({ line: Number(line), message: expect.stringMatching(message) })),
  );
  expect(JSON.stringify(problems)).not.toContain("hunter2");
});

test("accounts for every line of a file in which many quotes never close", () => {
  const { rows, problems } = readUserCsv(`username,password\n${'x"y,"z\n'.repeat(50)}ann,secret\n`);
  expect(problems.map(({ line }) => line)).toEqual(Array.from({ length: 50 }, (_, index) => index + 2));
  expect(rows).toMatchObject([{ username: "ann", line: 52 }]);
});
