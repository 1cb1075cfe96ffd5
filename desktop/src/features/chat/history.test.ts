import { expect, test } from "vitest";
import type { Message } from "@/api/types";
import { type History, withNewest, withOlder } from "./history";

/** Each letter is a message, oldest first. */
const page = (ids: string, next_cursor: string | null) => ({
  items: [...ids].reverse().map((id) => ({ id }) as Message),
  next_cursor,
});
const spell = ({ messages, cursor }: History) => [messages.map(({ id }) => id).join(""), cursor];
const held = withOlder(withNewest(undefined, page("fgh", "3")), page("cde", "6"));

test("new messages join those that were read earlier", () => {
  expect(spell(withNewest(held, page("hij", "3")))).toEqual(["cdefghij", "6"]);
});

test("a retried answer replaces the one before it", () => {
  expect(spell(withNewest(held, page("fgH", "3")))).toEqual(["cdefgH", "6"]);
});

test("another branch starts afresh", () => {
  expect(spell(withNewest(held, page("XYZ", "3")))).toEqual(["XYZ", "3"]);
});

test("an older page goes in front", () => {
  expect(spell(withOlder(held, page("ab", null)))).toEqual(["abcdefgh", null]);
});
