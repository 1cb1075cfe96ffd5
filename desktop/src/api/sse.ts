export interface Frame {
  id: string;
  data: string;
}

/** Reads server-sent events from a fetch, because EventSource cannot send our token. */
export async function readFrames(stream: ReadableStream<Uint8Array>, onFrame: (frame: Frame) => void) {
  const reader = stream.getReader();
  const decoder = new TextDecoder();
  let rest = "";
  let id = "";
  let data: string[] = [];
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (rest + decoder.decode(read.value, { stream: true })).split(/\r?\n/);
    rest = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith("data:")) data.push(line.slice(5).trimStart());
      else if (line.startsWith("id:")) id = line.slice(3).trim();
      else if (line === "" && data.length > 0) {
        onFrame({ id, data: data.join("\n") });
        data = [];
      }
    }
  }
}

/** Connects again and again, backing off, until `connect` resolves to "done" or the result is called. */
export function keepConnected(connect: (signal: AbortSignal) => Promise<"done" | "dropped">) {
  const stop = new AbortController();
  void (async () => {
    let delay = 100;
    while (!stop.signal.aborted) {
      const began = Date.now();
      if ((await connect(stop.signal).catch(() => "dropped")) === "done") return;
      delay = Date.now() - began > 5000 ? 200 : Math.min(delay * 2, 3000);
      await new Promise((resume) => setTimeout(resume, delay));
    }
  })();
  return () => stop.abort();
}
