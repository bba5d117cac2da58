import { OtemonError } from "./errors.js";

/** Sizes in bytes, unless the name says otherwise. */
export const limits = {
  token: 16 * 1024,
  path: 8 * 1024,
  password: 1024,
  permission: 1024,
  body: 1024 * 1024,
  jsonDepth: 64,
  fetchedDocument: 1024 * 1024,
  fetchTimeoutMs: 5000,
} as const;

const readable = (bytes: number): string =>
  bytes >= 1024 * 1024 ? `${bytes / 1024 / 1024} MiB` : bytes >= 1024 ? `${bytes / 1024} KiB` : `${bytes} bytes`;

export const tooLarge = (what: string, limitBytes: number): OtemonError =>
  new OtemonError("too_large", `${what} is over the limit of ${readable(limitBytes)}`);

/** Whether the UTF-8 form of `text` is longer than `limitBytes`. Short and huge texts are judged without a scan. */
export const exceeds = (text: string, limitBytes: number): boolean =>
  text.length * 3 > limitBytes && (text.length > limitBytes || Buffer.byteLength(text) > limitBytes);
