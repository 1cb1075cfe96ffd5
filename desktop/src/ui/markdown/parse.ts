import { Marked, type MarkedToken, type TokenizerExtension } from "marked";

interface MathToken {
  type: "math";
  raw: string;
  text: string;
  display: boolean;
}

export type Node = MarkedToken | MathToken;

/**
 * Pandoc's rule tells maths from money: no space just inside either dollar sign and no digit after
 * the last. A letter or brace after it is refused too, for `$HOME/$USER`.
 */
const DOLLARS = /^\$(?![\s$])((?:\\.|[^\\$`\n])+?)(?<!\s)\$(?![\w{(])/;
const PARENTHESES = /^\\\((.+?)\\\)/s;
const DOUBLE_DOLLARS = /^\$\$([^`$]+?)\$\$/;
/** Needs a sign of maths inside, because `\[1\]` is also how a bracket is escaped. */
const BRACKETS = /^\\\[((?=[^\]]*[\\=^_+\n]\s*[^\]\s]).+?)\\\]/s;
const OWN_LINES = /^ {0,3}(?:\$\$\s*\n([^$]+?)\$\$|\\\[\s*\n(.+?)\\\])[ \t]*(?:\n|$)/s;

const token = (match: RegExpExecArray | null, display: boolean): MathToken | undefined =>
  match ? { type: "math", raw: match[0], text: (match[1] ?? match[2] ?? "").trim(), display } : undefined;

const inlineMath: TokenizerExtension = {
  name: "math",
  level: "inline",
  start(source) {
    const at = source.search(/\$|\\[([]/);
    return at < 0 ? undefined : at;
  },
  tokenizer: (source) =>
    token(DOUBLE_DOLLARS.exec(source) ?? BRACKETS.exec(source), true) ??
    token(DOLLARS.exec(source) ?? PARENTHESES.exec(source), false),
};

/** Taken before block rules can read a formula's `=` or `-` line as a heading or list. */
const blockMath: TokenizerExtension = {
  name: "math",
  level: "block",
  tokenizer: (source) => token(OWN_LINES.exec(source), true),
};

const marked = new Marked({ gfm: true, breaks: true, extensions: [inlineMath, blockMath] });

export const parse = (text: string) => marked.lexer(text) as Node[];
