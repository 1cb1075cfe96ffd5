import type { ServerResponse } from "node:http";
import { json } from "node:stream/consumers";
import { listen } from "./loopback";

export const BAD_KEY = "refused-key";

export interface ChatRequest {
  model: string;
  messages: { role: string; content: unknown }[];
}

/** One answer, written a piece at a time by the test. */
export class Reply {
  private called = false;

  constructor(private response: ServerResponse) {}

  private send(delta: object, finish_reason: string | null = null, more?: object) {
    if (!this.response.headersSent) this.response.writeHead(200, { "content-type": "text/event-stream" });
    this.response.write(
      `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason }], ...more })}\n\n`,
    );
  }

  say(content: string) {
    this.send({ content });
  }

  think(reasoning_content: string) {
    this.send({ reasoning_content });
  }

  call(name: string, args: object) {
    this.called = true;
    this.send({
      tool_calls: [
        { index: 0, id: "call_1", type: "function", function: { name, arguments: JSON.stringify(args) } },
      ],
    });
  }

  end(content = "") {
    this.send({ content }, this.called ? "tool_calls" : "stop", {
      usage: { prompt_tokens: 1000, completion_tokens: 200 },
    });
    this.response.end("data: [DONE]\n\n");
  }

  fail(status: number, message: string) {
    this.response
      .writeHead(status, { "content-type": "application/json" })
      .end(JSON.stringify({ error: { message } }));
  }
}

/** A Chat Completions server. It says "Noted." unless a test has claimed the answer. */
export async function startModel() {
  const requests: ChatRequest[] = [];
  const claims: ((reply: Reply) => void)[] = [];
  const server = await listen((request, response) => {
    const reply = new Reply(response);
    if (request.headers.authorization?.includes(BAD_KEY)) return reply.fail(401, "Incorrect API key");
    if (request.method === "GET") {
      response.writeHead(200, { "content-type": "application/json" });
      return response.end(JSON.stringify({ data: [{ id: "m" }, { id: "priced" }] }));
    }
    void json(request).then((body) => {
      requests.push(body as ChatRequest);
      const claim = claims.shift();
      if (claim) claim(reply);
      else reply.end("Noted.");
    });
  });
  /** Claims the next request. Call it before the request is made. */
  const next = () => new Promise<Reply>((claim) => claims.push(claim));
  return {
    ...server,
    requests,
    next,
    willSay: (text: string) => void next().then((reply) => reply.end(text)),
    willCall: (name: string, args: object) =>
      void next().then((reply) => {
        reply.call(name, args);
        reply.end();
      }),
    lastPrompt: () => JSON.stringify(requests.at(-1)?.messages),
  };
}

export type Model = Awaited<ReturnType<typeof startModel>>;
