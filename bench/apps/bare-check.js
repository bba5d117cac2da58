// The least that a server can do for a proxy's question: an empty 200.
import { createServer } from "node:http";
import { offer } from "../lib/child.js";

const server = createServer({ keepAliveTimeout: 125_000 }, (_request, response) => {
  response.writeHead(200, { "content-length": "0" }).end();
});
server.listen(0, "127.0.0.1", () => offer({ port: server.address().port }));
