import { expect, test } from "vitest";
import { type Node, parse } from "./parse";

const formulas = (nodes: Node[]): string[] =>
  nodes.flatMap((node) =>
    node.type === "math" ? [node.text] : "tokens" in node ? formulas(node.tokens as Node[]) : [],
  );

test.each([
  ["$3 \\times 4$", ["3 \\times 4"]],
  ["so $x_1$ and $x_2$.", ["x_1", "x_2"]],
  ["\\(a^2\\) or \\[b = 1\\]", ["a^2", "b = 1"]],
  ["$$\na\n=\nb\n$$", ["a\n=\nb"]],
  ["It costs $5, so $n$ cost more", ["n"]],
  ["$5 or $10", []],
  ["$5-$10, or $20/$30", []],
  ["$HOME/$USER and ${A}/${B}", []],
  ["`$a$` and \\$b\\$", []],
  ["see \\[1\\]", []],
])("the formulas in %j are %j", (text, expected) => {
  expect(formulas(parse(text))).toEqual(expected);
});

test("a less-than sign does not swallow the quote under it", () => {
  expect(parse("a < b\n> quoted").map((node) => node.type)).toEqual(["paragraph", "blockquote"]);
});
