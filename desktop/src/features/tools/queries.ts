import { keepPreviousData, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { refresh } from "@/api/cache";
import { api, body, byName } from "@/api/client";
import { byCursor } from "@/api/paging";
import type { NewHttpSkill, ToolInfo } from "@/api/types";

export const EMBEDDINGS = "embeddings";
const MATCHES = 50;

export const keyOf = ({ connector, name }: ToolInfo) => `${connector}/${name}`;

/** The catalog, or its best matches for `text`. */
export function useTools(text: string) {
  const query = text.trim() || undefined;
  return useInfiniteQuery({
    queryKey: ["tools", query],
    queryFn: ({ pageParam: cursor }) =>
      body(
        api.GET("/api/v1/tools", {
          params: { query: { query, cursor, limit: query ? MATCHES : 200 } },
        }),
      ),
    ...byCursor,
    select: ({ pages }) => ({
      ...pages[0]!,
      items: [...new Map(pages.flatMap(({ items }) => items).map((tool) => [keyOf(tool), tool])).values()],
    }),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => (state.data?.pages[0]?.indexing ? 2000 : false),
  });
}

export const useEmbeddingsModel = () =>
  useQuery({
    queryKey: ["models", EMBEDDINGS],
    queryFn: () => body(api.GET("/api/v1/models/{name}", byName(EMBEDDINGS))),
  });

export async function addHttpTool(skill: NewHttpSkill) {
  await api.POST("/api/v1/skills", { body: skill });
  await refresh(["tools"]);
}
