export { hashPassword, needsUpgrade, spendLikeVerifying, verifyPassword } from "./passwords.js";
export { checkStoredPassword, encodeStoredPassword, type StoredPassword } from "./stored-password.js";
