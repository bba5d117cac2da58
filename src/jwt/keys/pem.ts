import { createPrivateKey, createPublicKey, type KeyObject, X509Certificate } from "node:crypto";
import { invalidConfig } from "../../common/errors.js";

export type Passphrase = string | Uint8Array;

const passphraseError = (passphrase: Passphrase | undefined) =>
  invalidConfig(
    passphrase === undefined ? "the key is encrypted; give its passphrase" : "the passphrase does not open the key",
  );

const asBuffer = (passphrase: Passphrase | undefined) =>
  passphrase === undefined ? undefined : Buffer.from(passphrase);

/** Base64 without the line breaks, real or escaped, and the indentation that files and variables add. */
export const compactBase64 = (text: string): string => text.replace(/\\+[nrt]|[\s\\]/g, "");

/** One DER sequence that fills the bytes exactly, as every key and certificate is. */
function isDerSequence(der: Buffer): boolean {
  if (der.length < 32 || der[0] !== 0x30) return false;
  const marker = der.readUInt8(1);
  if (marker < 0x80) return der.length === 2 + marker;
  const width = marker - 0x80;
  return width >= 1 && width <= 3 && der.length === 2 + width + der.readUIntBE(2, width);
}

/** The key in PKCS#8, PKCS#1, SEC 1, SPKI or a certificate; `undefined` when the bytes are none of them. */
export function keyFromDer(key: Buffer, passphrase?: Passphrase): KeyObject | undefined {
  if (!isDerSequence(key)) return undefined;
  // Private forms come first: Node would read a private key as its public half.
  const readers = [
    () => createPrivateKey({ key, format: "der", type: "pkcs8", passphrase: asBuffer(passphrase) }),
    () => createPublicKey({ key, format: "der", type: "spki" }),
    () => createPrivateKey({ key, format: "der", type: "pkcs1" }),
    () => createPrivateKey({ key, format: "der", type: "sec1" }),
    () => createPublicKey({ key, format: "der", type: "pkcs1" }),
    () => new X509Certificate(key).publicKey,
  ];
  for (const read of readers) {
    try {
      return read();
    } catch (error) {
      const { code } = error as { code?: string };
      if (code === "ERR_MISSING_PASSPHRASE" || code?.endsWith("BAD_DECRYPT")) throw passphraseError(passphrase);
    }
  }
  return undefined;
}

const pemBlock = /-----BEGIN ([A-Z0-9 ]{1,40})-----((?:[^-]|-(?!----))*)-----END \1-----/g;
const legacyEncryption = /DEK-Info:\s*([\w-]+,(?:[\dA-F]{32}|[\dA-F]{16}))/i;

/** Reads a PEM however it was wrapped, indented or escaped. Of several blocks, a private key wins, else the first. */
export function keyFromPem(text: string, passphrase?: Passphrase): KeyObject {
  const blocks = [...text.matchAll(pemBlock)].filter(([, label]) => !label?.endsWith("PARAMETERS"));
  const [, label, content] = blocks.find(([, label]) => label?.endsWith("PRIVATE KEY")) ?? blocks[0] ?? [];
  if (label === undefined || content === undefined) {
    throw invalidConfig("the PEM is incomplete: it needs a key between matching BEGIN and END lines");
  }
  if (label === "OPENSSH PRIVATE KEY") throw invalidConfig("the key is in OpenSSH's format; convert it to PKCS#8");

  const legacy = legacyEncryption.exec(content);
  const body = compactBase64(legacy ? content.slice(legacy.index + legacy[0].length) : content);
  if (!legacy && label !== "ENCRYPTED PRIVATE KEY") {
    const key = keyFromDer(Buffer.from(body, "base64"), passphrase);
    if (!key) throw invalidConfig(`the PEM block "${label}" is damaged or holds no key`);
    return key;
  }

  if (passphrase === undefined) throw passphraseError(passphrase);
  const headers = legacy ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${legacy[1]}\n\n` : "";
  const key = `-----BEGIN ${label}-----\n${headers}${body.replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
  try {
    return createPrivateKey({ key, passphrase: asBuffer(passphrase) });
  } catch {
    throw passphraseError(passphrase);
  }
}
