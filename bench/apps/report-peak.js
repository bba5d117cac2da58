// Loaded ahead of a command, to tell its peak memory as it ends.
import { writeSync } from "node:fs";
import { peakMb } from "../lib/usage.js";

process.on("exit", () => writeSync(1, `peak ${peakMb()} MB\n`));
