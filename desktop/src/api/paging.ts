import { body } from "./client";

interface Page<T> {
  items: T[];
  next_cursor?: string | null;
}

/** For lists that are filtered in the page, and so are needed whole. */
export async function allPages<T>(
  fetchPage: (query: { limit: number; cursor?: string }) => Promise<{ data?: Page<T> }>,
): Promise<T[]> {
  const items: T[] = [];
  let cursor: string | undefined;
  do {
    const page = await body(fetchPage({ limit: 200, cursor }));
    items.push(...page.items);
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
  return items;
}

/** What `useInfiniteQuery` needs to follow our cursors. */
export const byCursor = {
  initialPageParam: undefined as string | undefined,
  getNextPageParam: (page: Page<unknown>) => page.next_cursor ?? undefined,
};

/** An item can move between two pages' requests, and so come twice. */
export function itemsOf<T extends { id: string }>(data: { pages: Page<T>[] }): T[] {
  return [...new Map(data.pages.flatMap((page) => page.items).map((item) => [item.id, item])).values()];
}
