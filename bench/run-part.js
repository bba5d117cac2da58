// Runs one part in a process of its own, so that what the engine has learnt from another does not count.
import { cleanUp } from "./lib/cleanup.js";

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => cleanUp().then(() => process.exit(1)));

const { default: measure } = await import(`./parts/${process.argv[2]}.js`);
const result = await measure().finally(cleanUp);
process.send(result, () => process.exit());
