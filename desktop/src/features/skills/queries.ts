import { queryOptions, useQuery } from "@tanstack/react-query";
import { api, body, byName } from "@/api/client";
import { allPages } from "@/api/paging";
import { toast } from "@/ui/toast";

export const skillPath = (name: string) => `/skills/${encodeURIComponent(name)}/view`;

export const skillsQuery = queryOptions({
  queryKey: ["skills", "list"],
  queryFn: () => allPages((query) => api.GET("/api/v1/skills", { params: { query } })),
});

export const useSkill = (name: string) =>
  useQuery({
    queryKey: ["skills", "one", name],
    queryFn: () => body(api.GET("/api/v1/skills/{name}", byName(name))),
  });

export async function removeSkill(name: string) {
  await api.DELETE("/api/v1/skills/{name}", byName(name));
  toast(`Removed ${name}`, { undo: () => api.POST("/api/v1/skills/{name}/restore", byName(name)) });
}
