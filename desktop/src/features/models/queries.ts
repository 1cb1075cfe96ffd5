import { queryOptions, useQuery } from "@tanstack/react-query";
import { refresh } from "@/api/cache";
import { api, body, byName } from "@/api/client";
import { allPages } from "@/api/paging";
import type { Provider, ProviderChange } from "@/api/types";

export const useProviders = () =>
  useQuery({
    queryKey: ["providers"],
    queryFn: () => allPages((query) => api.GET("/api/v1/providers", { params: { query } })),
  });

export const useLocalModels = () =>
  useQuery({
    queryKey: ["models"],
    queryFn: () => allPages((query) => api.GET("/api/v1/models", { params: { query } })),
  });

const fetchOffered = (name: string) =>
  allPages((query) => api.GET("/api/v1/providers/{name}/models", { params: { path: { name }, query } }));

// A provider's list changes without the kernel hearing of it.
export const offeredQuery = (name: string) =>
  queryOptions({ queryKey: ["offered", name], queryFn: () => fetchOffered(name), staleTime: 60_000 });

export const saveProvider = (name: string, change: ProviderChange) =>
  body(api.PUT("/api/v1/providers/{name}", { ...byName(name), body: change }));

export const removeProvider = (name: string) => api.DELETE("/api/v1/providers/{name}", byName(name));

export async function setDefaultModel(model: string) {
  await api.PUT("/api/v1/settings/default-model", { body: { model } });
  await refresh(["status"]);
}

/** Makes a provider's suggested model the default, or failing that the first it offers. */
export async function adoptProvider({ name, label, suggested_model }: Provider) {
  const model = suggested_model ? `${name}/${suggested_model}` : (await fetchOffered(name))[0]?.name;
  if (!model) throw new Error(`${label} answers, but offers no model. Load one there, then try again.`);
  await setDefaultModel(model);
}

export const pullModel = (name: string) =>
  api.POST("/api/v1/models/{name}/pull", byName(name)).then(() => refresh(["models"]));
export const pauseModel = (name: string) =>
  api.DELETE("/api/v1/models/{name}/pull", byName(name)).then(() => refresh(["models"]));
export const removeModel = (name: string) => api.DELETE("/api/v1/models/{name}", byName(name));
export const addModelFile = (path: string) => body(api.POST("/api/v1/models", { body: { path } }));
