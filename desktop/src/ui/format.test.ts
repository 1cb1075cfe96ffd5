import { expect, test } from "vitest";
import { bytes, cost, day, tokens } from "./format";

test("an unknown cost is never shown as nothing", () => {
  expect([null, 0, 0.004, 0.021].map(cost)).toEqual(["cost unknown", "free", "<$0.01", "$0.02"]);
});

test("amounts change unit before they round up to a thousand", () => {
  expect([1, 6200, 999_999].map(tokens)).toEqual(["1 token", "6.2k tokens", "1M tokens"]);
  expect([12, 145e6, 999_999_999].map(bytes)).toEqual(["12 B", "145 MB", "1 GB"]);
});

test("days turn at local midnight", () => {
  const now = new Date(2026, 2, 9, 0, 5);
  expect(day(new Date(2026, 2, 9, 0, 1).toISOString(), now)).toBe("Today");
  expect(day(new Date(2026, 2, 8, 23, 59).toISOString(), now)).toBe("Yesterday");
});
