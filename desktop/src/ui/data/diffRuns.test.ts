import { expect, test } from "vitest";
import { diffRuns } from "./diffRuns";

test("the file header is dropped, and changed lines that look like one are kept", () => {
  expect(diffRuns("--- a\n+++ b\n@@ -1,2 +1,3 @@\n same\n--- old\n+++ new\n+more\n")).toEqual([
    { kind: "hunk", text: "@@ -1,2 +1,3 @@" },
    { kind: "same", text: " same" },
    { kind: "removed", text: "--- old" },
    { kind: "added", text: "+++ new\n+more" },
  ]);
});
