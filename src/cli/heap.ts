import { setFlagsFromString } from "node:v8";

/**
 * On a machine with much memory, V8 lets its heap grow to four times what is in use before it collects. A warm request
 * leaves nothing in the old generation, so collecting sooner costs little. For our own process only, never a host's.
 */
export const keepHeapSmall = (): void => setFlagsFromString("--heap-growing-percent=25");
