// Every route that a guard can serve, with the fields that the OpenAPI document gives it.
import { adminRoutes } from "../../src/admin/index.js";
import { openApiDocument } from "../../src/admin/openapi.js";
import { routesOf } from "../../src/http/guard.js";
import { builtInGroups } from "../../src/http/routes/index.js";
import { createSecurity, oidcRealm } from "../../src/index.js";
import { internalsOf } from "../../src/security/internals.js";
import { operationRoutes } from "../../src/server/operation-routes.js";
import { sqlDirectory, sqlStore } from "../../src/stores/sql/index.js";

/** Turns on all that adds a route. */
async function allRoutes() {
  const store = sqlStore("sqlite::memory:");
  const directory = sqlDirectory(store);
  const provider = oidcRealm({ name: "REALM", issuer: "https://provider.invalid", clientId: "a", clientSecret: "b" });
  const security = await createSecurity({
    store,
    realms: [directory.realm, directory.serviceRealm, provider],
    http: { register: true, publicUrl: "https://otemon.invalid" },
    fetch: () => Promise.reject(new Error("the report calls no provider")),
    logger: { debug() {}, info() {}, warn() {}, error() {} },
  });
  try {
    const routes = routesOf([...builtInGroups, adminRoutes(directory), operationRoutes(true)], security);
    const shown = routes.map((route) => ({ ...route, hidden: false }));
    return { routes, paths: openApiDocument(shown, internalsOf(security).settings.http, {}).paths };
  } finally {
    await security.close();
  }
}

const indented = (text) => text.replace(/^/gm, "  ");

/** A JSON schema, written much as a TypeScript type. One with a title goes into `records`, and gives that title. */
function typeOf(schema, records) {
  const { title, ...rest } = schema;
  if (title) {
    records.add(`${title} ${typeOf(rest, records)}`);
    return title;
  }
  const { type, format, properties = {}, required = [], additionalProperties: others, items = {} } = schema;
  const values = "const" in schema ? [schema.const] : schema.enum;
  const choices = schema.anyOf ?? schema.oneOf ?? (Array.isArray(type) && type.map((one) => ({ ...rest, type: one })));
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (choices) return choices.map((choice) => typeOf(choice, records)).join(" | ");
  if (schema.allOf) return schema.allOf.map((part) => typeOf(part, records)).join(" & ");
  if (type === "array") return `Array<${typeOf(items, records)}>`;
  if (type !== "object") return format ?? type ?? schema.$ref ?? "unknown";
  const fields = Object.keys(properties)
    .sort()
    .map((name) => `${name}${required.includes(name) ? "" : "?"}: ${typeOf(properties[name], records)}`);
  if (others) fields.push(`[name]: ${typeOf(others, records)}`);
  return fields.length > 0 ? `{\n${indented(fields.join("\n"))}\n}` : "{}";
}

function contentOf(content, records) {
  const [{ schema }] = Object.values(content);
  return `${Object.keys(content).join(", ")} ${typeOf(schema, records)}`;
}

function routeText({ method, path, id, access }, { parameters, requestBody, responses }, records) {
  const lines = [
    `id ${id}`,
    `access ${access}`,
    ...parameters
      .filter((parameter) => parameter.in !== "path")
      .map((each) => `${each.in} ${each.name}${each.required ? "" : "?"}: ${typeOf(each.schema, records)}`),
    ...(requestBody ? [`body ${contentOf(requestBody.content, records)}`] : []),
    ...Object.entries(responses).flatMap(([status, { description, content }]) => {
      if (status >= 400)
        return `${status} ${description
          .match(/(?<=`)\w+(?=`)/g)
          .sort()
          .join(", ")}`;
      return content ? `${status} ${contentOf(content, records)}` : status;
    }),
  ];
  return `${method} ${path}\n${indented(lines.join("\n"))}`;
}

export async function routesReport() {
  const { routes, paths } = await allRoutes();
  const records = new Set();
  const blocks = routes
    .toSorted((a, b) => (`${a.path} ${a.method}` < `${b.path} ${b.method}` ? -1 : 1))
    .map((route) => {
      const operation = paths[route.path.replace("*}", "}")][route.method.toLowerCase()];
      // A page declares no reply, which the document would take for a 204.
      return routeText(route, route.hidden ? { ...operation, responses: {} } : operation, records);
    });
  return ["```", blocks.join("\n\n"), "```", "", "## Records", "", "```", [...records].sort().join("\n\n"), "```"];
}
