import { expect, test } from "vitest";
import { BlockSplitter, closeOpenSpans } from "./blocks";

const split = (text: string) => new BlockSplitter().split(text);
const texts = (text: string) => split(text).map((block) => block.text);

const SAMPLE =
  "# Title\n\nText\n```py\na = 1\n\nb = 2\n```\n1. one\n\n   ```\n   x\n\n   ```\n\n2. two\n\n$$\na\n\nb\n$$\n\nEnd\n";

test("blocks end at blank lines, but not inside code, lists or formulas", () => {
  expect(texts(SAMPLE)).toEqual([
    "# Title\n\n",
    "Text\n",
    "a = 1\n\nb = 2",
    "1. one\n\n   ```\n   x\n\n   ```\n\n2. two\n\n",
    "$$\na\n\nb\n$$\n\n",
    "End\n",
  ]);
});

test("text splits the same a character at a time as whole", () => {
  const splitter = new BlockSplitter();
  for (let end = 0; end <= SAMPLE.length; end++) {
    expect(splitter.split(SAMPLE.slice(0, end))).toEqual(split(SAMPLE.slice(0, end)));
  }
});

test("a finished block keeps its identity as the text grows", () => {
  const splitter = new BlockSplitter();
  const [first] = splitter.split("one\n\ntwo\n");
  expect(splitter.split("one\n\ntwo\n\nthree")[0]).toBe(first);
});

test("text that was taken back is split afresh", () => {
  const splitter = new BlockSplitter();
  splitter.split("```\nold\n");
  expect(splitter.split("new")).toEqual(split("new"));
});

test("a fence is closed only by one at least as long", () => {
  expect(texts("````md\n```js\nx\n```\n````")).toEqual(["```js\nx\n```"]);
});

test("a long list is cut between items and loses nothing", () => {
  const list = Array.from({ length: 500 }, (_, n) => `${n + 1}. item\n`).join("");
  expect(texts(list).length).toBeGreaterThan(2);
  expect(texts(list).join("")).toBe(list);
});

test.each([
  ["so **very", "so **very**"],
  ["so **very*", "so **very**"],
  ["so **", "so "],
  ["run `ls -", "run `ls -`"],
  ["see [docs](https://exa", "see docs"],
  ["2 ** 3 and `a ** b`", "2 ** 3 and `a ** b`"],
])("the unfinished %j is shown as %j", (text, shown) => {
  expect(closeOpenSpans(text)).toBe(shown);
});
