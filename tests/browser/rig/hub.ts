import { createHash } from "node:crypto";
import { listen } from "./loopback";

const FILE = Buffer.alloc(2_000_000, "GGUF");

/** A model hub whose one file stalls half-way, so that only a resumed download finishes. */
export async function startHub() {
  const starts: number[] = [];
  const server = await listen((request, response) => {
    const from = Number(/\d+/.exec(request.headers.range ?? "0")?.[0]);
    starts.push(from);
    response.writeHead(from ? 206 : 200, {
      "content-length": FILE.length - from,
      "x-linked-etag": createHash("sha256").update(FILE).digest("hex"),
    });
    if (from) response.end(FILE.subarray(from));
    else response.write(FILE.subarray(0, FILE.length / 2));
  });
  return { ...server, starts };
}

export type Hub = Awaited<ReturnType<typeof startHub>>;
