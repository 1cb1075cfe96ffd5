import { expect, test } from "vitest";
import { splitAtHidden } from "./hidden";

test.each([
  ["a\u202Eb", ["a", "U+202E", "b"]],
  ["a\rb\u001B", ["a", "U+000D", "b", "U+001B", ""]],
  ["a\u00A0b", ["a", "U+00A0", "b"]],
  ["a\u{E0041}", ["a", "U+E0041", ""]],
  ["a\u3164", ["a", "U+3164", ""]],
  ["é 日本\t𝄞\n", ["é 日本\t𝄞\n"]],
])("hidden characters are named in %j", (text, pieces) => {
  expect(splitAtHidden(text)).toEqual(pieces);
});
