/** A refusal or an outage. `code` is the server's, such as `invalid_credentials` or `store_unavailable`. */
export class OtemonClientError extends Error {
  override readonly name = "OtemonClientError";
  readonly code: string;
  /** The reply's HTTP status, or 0 where there was no reply. */
  readonly status: number;
  /** Seconds after which another try may succeed. */
  readonly retryAfter: number | undefined;

  constructor(code: string, message: string, status = 0, retryAfter?: number) {
    super(message);
    this.code = code;
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

type Fields = Record<string, unknown>;

export const fieldsOf = (value: unknown): Fields =>
  typeof value === "object" && value !== null ? (value as Fields) : {};

export const firstText = (...values: unknown[]): string | undefined =>
  values.find((value): value is string => typeof value === "string" && value !== "");

const bodyOf = (response: Response): Promise<Fields> => response.json().then(fieldsOf, () => ({}));

/** Reads problem JSON, the `{ code, msg, data }` envelope, or a proxy's page. */
export async function errorOf(response: Response): Promise<OtemonClientError> {
  const { status, headers } = response;
  const body = await bodyOf(response);
  const fallback = status >= 502 && status <= 504 ? "store_unavailable" : "unexpected_reply";
  return new OtemonClientError(
    firstText(body.code, body.error, fieldsOf(body.data).code) ?? fallback,
    firstText(body.detail, body.msg, body.title) ?? `the server answered ${status}`,
    status,
    Number(headers.get("retry-after")) || undefined,
  );
}

/** The payload of a good reply, out of its envelope if it has one. */
export async function dataOf(response: Response): Promise<Fields> {
  if (!response.ok) throw await errorOf(response);
  const body = await bodyOf(response);
  return "code" in body && "msg" in body ? fieldsOf(body.data) : body;
}

export const unexpectedReply = (response: Response, missing: string): OtemonClientError =>
  new OtemonClientError("unexpected_reply", `the reply has no ${missing}; check baseUrl and paths`, response.status);
