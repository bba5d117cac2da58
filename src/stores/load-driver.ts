import { invalidConfig } from "../common/errors.js";

/** Imports an optional package. Throws `invalid_config` with the install command if it is missing. */
export async function loadDriver<T>(name: string, purpose: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const code = error instanceof Error && "code" in error ? error.code : undefined;
    if (code !== "ERR_MODULE_NOT_FOUND" && code !== "MODULE_NOT_FOUND") throw error;
    throw invalidConfig(`${purpose} needs a package that is not installed; run: npm install ${name}`);
  }
}
