import createClient from "openapi-fetch";
import type { paths } from "./schema";
import { session } from "./session";
import type { Code, ErrorBody } from "./types";

export class ApiError extends Error {
  constructor(
    readonly code: Code,
    message: string,
  ) {
    super(message);
  }
}

export const hasCode = (error: unknown, code: Code) => error instanceof ApiError && error.code === code;

export const api = createClient<paths>({ baseUrl: window.__DECKHAND__?.base ?? location.origin });

api.use({
  onRequest({ request }) {
    const token = session.get()?.token;
    if (token) request.headers.set("Authorization", `Bearer ${token}`);
  },
  async onResponse({ response }) {
    if (response.ok) return;
    if (response.status === 401) session.set(null);
    const body = (await response.json().catch(() => null)) as ErrorBody | null;
    throw new ApiError(
      body?.error.code ?? "internal",
      body?.error.message ?? `Deckhand answered with status ${response.status}.`,
    );
  },
  onError: ({ request }) =>
    request.signal.aborted ? undefined : new ApiError("unavailable", "Deckhand is not answering."),
});

/** The body of a response. A failed request has already thrown an `ApiError`. */
export async function body<T>(request: Promise<{ data?: T }>): Promise<T> {
  return (await request).data as T;
}

export const byName = (name: string) => ({ params: { path: { name } } });
export const byId = (id: string) => ({ params: { path: { id } } });
