// Servers run in processes of their own. `startApp` is the benchmark's end of the channel, and `offer` the server's.
import { fork } from "node:child_process";
import { once } from "node:events";
import { atEnd } from "./cleanup.js";
import { cpuMicros, peakMb } from "./usage.js";

/** Starts a file of apps/. Gives what it announces, `ask(name, argument)` for one question at a time, and `stop()`. */
export async function startApp(name, options = {}) {
  const child = fork(new URL(`../apps/${name}.js`, import.meta.url), [JSON.stringify(options)], {
    env: { ...process.env, NODE_ENV: "production" },
  });
  const exited = once(child, "exit");
  const stop = async () => void (child.kill() && (await exited));
  atEnd(stop);
  const died = exited.then(([code]) => Promise.reject(new Error(`the app ${name} ended with ${code}`)));
  const answer = () => Promise.race([once(child, "message").then(([message]) => message.value), died]);
  const ask = (question, argument) => child.send({ question, argument }, () => {}) && answer();
  return { ...(await answer()), ask, stop };
}

export const appOptions = () => JSON.parse(process.argv[2]);

export function offer(announcement, answers = {}) {
  const all = { cpuMicros, peakMb, ...answers };
  process.on("message", async ({ question, argument }) => process.send({ value: await all[question](argument) }));
  process.on("disconnect", () => process.exit());
  process.send({ value: announcement });
}
