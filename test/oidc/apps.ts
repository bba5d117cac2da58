import { createServer } from "node:http";
import { createSecurity } from "otemon";
import { guard } from "otemon/node";
import { onTestFinished } from "vitest";

/** A server on a free port, whose `handler` can be set and swapped later. It stops with the test. */
export async function listen(host = "127.0.0.1") {
  const server = createServer((request, response) => site.handler(request, response));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  const site = { url: `http://${host}:${server.address().port}`, handler: undefined, stop };
  onTestFinished(stop);
  return site;
}

export async function openSecurity(options) {
  const warnings = [];
  const record = (fields, message) => warnings.push({ ...fields, message });
  const security = await createSecurity({ logger: { debug() {}, info() {}, warn: record, error: record }, ...options });
  onTestFinished(() => security.close());
  return { security, warnings };
}

/** An application that shows who is calling. */
export const application = (security) =>
  guard(security, (request, response) => {
    const { principal, roles, attributes } = request.subject;
    response.setHeader("content-type", "text/plain");
    response.end(JSON.stringify({ path: request.url, ...principal, roles, attributes }));
  });

export async function serve(options, site) {
  site ??= await listen();
  const opened = await openSecurity(options);
  site.handler = application(opened.security);
  return { ...opened, url: site.url };
}

export const postForm = (url, form, headers = {}) =>
  fetch(url, { method: "POST", body: new URLSearchParams(form), headers });
