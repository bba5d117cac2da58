// The command line as its own --help shows it, without the prose.
import { run } from "../../src/cli/run.js";
import { loadSettings } from "../../src/server/settings.js";

async function helpOf(words) {
  let text = "";
  const output = { write: (more) => (text += more) };
  const code = await run([...words, "--help"], { stdout: output, stderr: output, env: {} });
  if (code !== 0) throw new Error(`otemon ${words.join(" ")} --help failed: ${text}`);
  return text;
}

/** The left column of a section of the help. */
function termsUnder(heading, help) {
  const section = new RegExp(`^${heading}:\n((?: .*\n)+)`, "m").exec(help)?.[1] ?? "";
  return [...section.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term).sort();
}

async function commandBlocks(words) {
  const help = await helpOf(words);
  const flags = termsUnder("Options", help).filter((flag) => words.length === 0 || !flag.endsWith("--help"));
  const blocks = [[/^Usage: (.*)/m.exec(help)[1], ...flags.map((flag) => `  ${flag}`)].join("\n")];
  for (const [name] of termsUnder("Commands", help).map((term) => term.split(/[ |]/))) {
    if (name !== "help") blocks.push(...(await commandBlocks([...words, name])));
  }
  return blocks;
}

/** Those that the settings look for. */
function variables() {
  const asked = new Set();
  loadSettings({}, new Proxy({}, { get: (_, name) => void asked.add(name) }));
  return [...asked].sort();
}

export async function commandsReport() {
  const commands = (await commandBlocks([])).join("\n\n");
  return ["```", commands, "```", "", "## Variables", "", "```", ...variables(), "```"];
}
