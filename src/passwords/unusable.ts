import { invalidConfig, type OtemonError } from "../common/errors.js";

/** `why` never quotes the stored value, which may be somebody's plain password. */
export const unusable = (why: string): OtemonError => invalidConfig(`the stored password ${why}`);

/** Node's own decoder skips what it cannot read, which would turn a damaged hash into a wrong one. */
export function readBase64(text: string, what: string): Buffer {
  if (!/^[\w+/-]*={0,2}$/.test(text)) throw unusable(`has a ${what} that is not base64`);
  return Buffer.from(text, "base64");
}
