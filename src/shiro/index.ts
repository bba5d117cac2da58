export { fromShiroIni } from "./from-shiro-ini.js";
export { readShiroIni, type ShiroIni } from "./read-shiro-ini.js";
export { alignedRules } from "./urls.js";
