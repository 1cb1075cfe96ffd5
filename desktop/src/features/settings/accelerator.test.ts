import { expect, test } from "vitest";
import { acceleratorOf } from "./accelerator";

const NONE = { ctrlKey: false, altKey: false, shiftKey: false, metaKey: false };

test.each([
  [{ code: "KeyO", ctrlKey: true, shiftKey: true }, "Ctrl+Shift+O"],
  [{ code: "Digit1", metaKey: true }, "Super+1"],
  [{ code: "F9" }, "F9"],
  [{ code: "KeyO", shiftKey: true }, null],
  [{ code: "ControlLeft", ctrlKey: true }, null],
])("%j is the shortcut %j", (press, expected) => {
  expect(acceleratorOf({ ...NONE, ...press })).toBe(expected);
});
