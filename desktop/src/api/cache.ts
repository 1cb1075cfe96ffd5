import { QueryClient, type QueryKey } from "@tanstack/react-query";

/** Nothing goes stale by itself: the kernel's feed says what to fetch again. */
export const queries = new QueryClient({
  defaultOptions: {
    // The kernel is on this machine, so being offline must pause nothing.
    queries: { staleTime: Infinity, retry: false, networkMode: "always", refetchOnWindowFocus: false },
    mutations: { networkMode: "always" },
  },
});

export async function refresh(queryKey: QueryKey) {
  // Invalidating alone lets a first fetch that began before the change stand as fresh.
  await queries.cancelQueries({ queryKey });
  await queries.invalidateQueries({ queryKey });
}
