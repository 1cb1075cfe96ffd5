export type Block =
  /** `continues`: it carries on the list of the block before. */
  { kind: "prose"; text: string; continues: boolean } | { kind: "code"; text: string; language: string };

const FENCE = /^(\s*(?:(?:[-*+]|\d+[.)])\s+)?)(`{3,}(?=[^`]*$)|~{3,})\s*(\S*)/;
const LIST_ITEM = /^(?:[-*+]|(\d{1,9})[.)])\s/;
/** A list longer than this is cut between items, so that its tail stays cheap to parse. */
const LONG_LIST = 1500;

const closes = (line: string, marker: string) => {
  const bare = line.trim();
  if (marker === "$$" || marker === "\\]") return bare.endsWith(marker);
  return bare.startsWith(marker) && /^(`+|~+)$/.test(bare);
};

/**
 * Cuts growing Markdown into blocks that can be parsed alone. It reads each whole line once, and a
 * finished block keeps its identity, so a new token costs the same however long the answer is.
 */
export class BlockSplitter {
  private scanned = "";
  private done: Block[] = [];
  private start = 0;
  /** An open fence or display formula. Only a fence at the margin has a `language` and is its own block. */
  private fence: { marker: string; language?: string } | null = null;
  private afterBlank = false;
  private inList = false;
  private continues = false;

  split(text: string): Block[] {
    if (!text.startsWith(this.scanned)) Object.assign(this, new BlockSplitter());
    let at = this.scanned.length;
    for (let end = text.indexOf("\n", at); end >= 0; end = text.indexOf("\n", at)) {
      this.readLine(text, at, end);
      at = end + 1;
    }
    this.scanned = text.slice(0, at);
    const tail = this.tail(text, at);
    return tail ? [...this.done, tail] : [...this.done];
  }

  private tail(text: string, lastLine: number): Block | null {
    const language = this.fence?.language;
    if (language === undefined) return this.prose(text, text.length);
    // A last line that may be the closing fence is held back rather than flashed as code.
    const end = /^\s*(`*|~*)\s*$/.test(text.slice(lastLine)) ? lastLine - 1 : text.length;
    return { kind: "code", language, text: text.slice(this.start, end) };
  }

  private prose(text: string, end: number): Block | null {
    const body = text.slice(this.start, end);
    return body.trim() ? { kind: "prose", text: body, continues: this.continues } : null;
  }

  private cut(text: string, at: number, continues = false) {
    const block = this.prose(text, at);
    if (block) this.done.push(block);
    this.start = at;
    this.continues = continues;
    this.inList = false;
  }

  private readLine(text: string, at: number, end: number) {
    const line = text.slice(at, end);
    if (this.fence) {
      const { marker, language } = this.fence;
      if (!closes(line, marker) || (language !== undefined && /^ {4}/.test(line))) return;
      if (language !== undefined) {
        this.done.push({ kind: "code", language, text: text.slice(this.start, at - 1) });
        this.start = end + 1;
      }
      this.fence = null;
      return;
    }
    const fence = FENCE.exec(line);
    const item = LIST_ITEM.exec(line);
    if (fence && !fence[1]) {
      this.cut(text, at);
      this.start = end + 1;
    } else if (item && this.inList) {
      // A list numbered 1, 1, 1 would start again at 1.
      if (at - this.start > LONG_LIST && item[1] !== "1") this.cut(text, at, true);
    } else if (this.afterBlank && /^\S/.test(line)) {
      this.cut(text, at);
    }
    const bare = line.trim();
    if (fence) this.fence = { marker: fence[2]!, language: fence[1] ? undefined : fence[3] };
    else if (bare === "$$" || bare === "\\[") this.fence = { marker: bare === "$$" ? "$$" : "\\]" };
    this.inList ||= !!item;
    this.afterBlank = bare === "";
  }
}

/** Closes what the last line has opened, so that a half-written span does not flash its markers. */
export function closeOpenSpans(text: string): string {
  const line = text.slice(text.lastIndexOf("\n") + 1);
  if (/^\s*(```|~~~)/.test(line)) return text;
  const outsideCode = line.replace(/`[^`]*`/g, "");
  if (outsideCode.includes("`")) return text.endsWith("`") ? text.slice(0, -1) : `${text}\``;
  const link = /!?\[([^[\]]*)\]\([^\s)]*$/.exec(line);
  if (link) return text.slice(0, -link[0].length) + link[1];
  if (outsideCode.split("**").length % 2 === 1) return text;
  if (text.endsWith("**")) return text.slice(0, -2);
  return /\*\*[^\s*][^*]*\*?$/.test(outsideCode) ? `${text.replace(/\*$/, "").trimEnd()}**` : text;
}
