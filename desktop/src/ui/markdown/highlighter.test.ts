import { python } from "@codemirror/legacy-modes/mode/python";
import { expect, test, vi } from "vitest";
import { Highlighter } from "./highlighter";

test("a string that crosses slabs keeps its colour", () => {
  const spans = new Highlighter(python).spans(['x = """one', 'if two"""'], 1);
  expect(spans).toEqual([{ text: 'if two"""', ink: "text-good" }]);
});

test("only the slab that grew is read again", () => {
  const lines = new Set<string>();
  const token = vi.fn<typeof python.token>((stream, state) => {
    lines.add(stream.string);
    return python.token(stream, state);
  });
  const highlighter = new Highlighter({ ...python, token });
  highlighter.spans(["a = 1", "b ="], 1);
  lines.clear();
  highlighter.spans(["a = 1", "b = 2"], 1);
  expect([...lines]).toEqual(["b = 2"]);
});
