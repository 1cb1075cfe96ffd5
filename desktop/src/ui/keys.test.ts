import { expect, test } from "vitest";
import { isCancel, isSubmit } from "./keys";

const enter = { key: "Enter", keyCode: 13, isComposing: false, shiftKey: false };

test("Enter submits and Shift+Enter does not", () => {
  expect([isSubmit(enter), isSubmit({ ...enter, shiftKey: true })]).toEqual([true, false]);
});

test("the Enter that confirms an IME candidate does not submit, in either engine's order", () => {
  expect(isSubmit({ ...enter, isComposing: true })).toBe(false);
  expect(isSubmit({ ...enter, keyCode: 229 })).toBe(false);
});

test("the Escape that dismisses IME candidates does not cancel", () => {
  expect(isCancel({ ...enter, key: "Escape", keyCode: 229 })).toBe(false);
});
