import { StringStream } from "@codemirror/language";
import type { Mode } from "./languages";

export interface Span {
  text: string;
  ink: string | undefined;
}

const INDENT = 2;
/** Minified code is not worth a stalled frame. */
const LONGEST_LINE = 1000;

const INKS: [RegExp, string][] = [
  [/^(comment|meta)/, "text-muted"],
  [/^(keyword|tag|modifier)/, "text-keyword"],
  [/property|^(def|attribute|builtin|type|header)|\.(definition|function|standard)/, "text-accent"],
  [/^(string|inserted|quote)/, "text-good"],
  [/^(number|atom|bool|null)/, "text-literal"],
  [/^deleted/, "text-bad"],
];

/** CodeMirror's own rule for a mode that has no `copyState`. */
function copyOf(state: unknown): unknown {
  if (typeof state !== "object" || !state) return state;
  const fields = Object.entries(state as Record<string, unknown>);
  return Object.fromEntries(
    fields.map(([key, value]) => [key, Array.isArray(value) ? value.slice() : value]),
  );
}

/** Colours a block a slab at a time, keeping the state after each, so only a changed slab is read again. */
export class Highlighter {
  private slabs: { text: string; spans: Span[]; end: unknown }[] = [];

  constructor(private mode: Mode) {}

  spans(slabs: string[], wanted: number): Span[] {
    for (let at = 0; at <= wanted; at++) {
      const text = slabs[at] ?? "";
      if (this.slabs[at]?.text === text) continue;
      const before = this.slabs[at - 1];
      const end = before
        ? (this.mode.copyState ?? copyOf)(before.end)
        : (this.mode.startState?.(INDENT) ?? true);
      this.slabs.length = at;
      this.slabs.push({ text, spans: this.read(text, end), end });
    }
    return this.slabs[wanted]?.spans ?? [];
  }

  private read(text: string, state: unknown): Span[] {
    const spans: Span[] = [];
    const add = (text: string, ink?: string) => {
      const last = spans.at(-1);
      if (last && (last.ink === ink || !text.trim())) last.text += text;
      else spans.push({ text, ink });
    };
    text.split("\n").forEach((line, index) => {
      if (index > 0) add("\n");
      if (line === "") this.mode.blankLine?.(state, INDENT);
      const stream = new StringStream(line, 4, INDENT);
      // A mode may change state without reading, but not for ever.
      for (let stalls = 0; !stream.eol() && line.length <= LONGEST_LINE && stalls < 10;) {
        const style = this.mode.token(stream, state) ?? "";
        stalls = stream.pos > stream.start ? 0 : stalls + 1;
        add(stream.current(), INKS.find(([pattern]) => pattern.test(style))?.[1]);
        stream.start = stream.pos;
      }
      add(line.slice(stream.pos));
    });
    return spans;
  }
}
