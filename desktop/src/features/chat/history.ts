import type { Message } from "@/api/types";

/** The newest part of a conversation, oldest message first. */
export interface History {
  messages: Message[];
  /** Fetches what comes before them. */
  cursor: string | null;
  /** The last change added messages at the start. */
  grewBack: boolean;
}

/** Newest first, as it is asked for. */
interface Page {
  items: Message[];
  next_cursor?: string | null;
}

/** Lays a fresh newest page over what is held, so that a change costs one page however far back the user read. */
export function withNewest(held: History | undefined, page: Page): History {
  const newest = page.items.toReversed();
  const joint = held?.messages.findIndex(({ id }) => id === newest[0]?.id) ?? -1;
  if (!held || joint < 0) {
    return { messages: newest, cursor: page.next_cursor ?? null, grewBack: false };
  }
  return { messages: [...held.messages.slice(0, joint), ...newest], cursor: held.cursor, grewBack: false };
}

export function withOlder(held: History, page: Page): History {
  const older = page.items.toReversed();
  return { messages: [...older, ...held.messages], cursor: page.next_cursor ?? null, grewBack: true };
}
