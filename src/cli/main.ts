#!/usr/bin/env node
import { keepHeapSmall } from "./heap.js";
import { run } from "./run.js";

keepHeapSmall();

const stopSignals = ["SIGINT", "SIGTERM"] as const;

/** After the first signal the handlers go, so that a second one ends the process at once. */
const whenAskedToStop = (): Promise<string> =>
  new Promise((resolve) => {
    const stop = (signal: string) => {
      for (const each of stopSignals) process.off(each, stop);
      resolve(signal);
    };
    for (const signal of stopSignals) process.on(signal, stop);
  });

// A reader that has gone, as `head` does, is no fault. A full disk is, or an export would seem to have been saved.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`otemon: cannot write to standard output: ${error.code}\n`);
  process.exitCode = 1;
});
process.stderr.on("error", () => {});

const { stdout, stderr, env } = process;
const io = {
  get stdin() {
    return process.stdin;
  },
  stdout,
  stderr,
  env,
  whenAskedToStop,
};

run(process.argv.slice(2), io).then((code) => {
  process.exitCode ||= code;
});
