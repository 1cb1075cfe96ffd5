import { useQuery } from "@tanstack/react-query";
import { navigate } from "wouter/use-browser-location";
import { queries, refresh } from "@/api/cache";
import { api, body, byName } from "@/api/client";
import { allPages } from "@/api/paging";
import type { Agent, AgentDraft } from "@/api/types";
import { saveFile } from "@/ui/save";
import { toast } from "@/ui/toast";

const LIST = ["agents", "list"];

export const agentPath = (name: string, tab = "edit") => `/agents/${encodeURIComponent(name)}/${tab}`;

export const chatWith = (name: string) => navigate(`/chat?agent=${encodeURIComponent(name)}`);

export const useAgents = () =>
  useQuery({
    queryKey: LIST,
    queryFn: () => allPages((query) => api.GET("/api/v1/agents", { params: { query } })),
  });

const fetchAgent = (name: string) => body(api.GET("/api/v1/agents/{name}", byName(name)));
const fetchSource = (name: string) => body(api.GET("/api/v1/agents/{name}/source", byName(name)));

// An editor must start from the file as it is now, so these two are not kept once it closes.
export const useAgent = (name: string) =>
  useQuery({ queryKey: ["agents", "one", name], queryFn: () => fetchAgent(name), gcTime: 0 });

export const useAgentSource = (name: string) =>
  useQuery({ queryKey: ["agents", "one", name, "source"], queryFn: () => fetchSource(name), gcTime: 0 });

const asked = new Map<string, symbol>();

/** Fetches one agent into the list, or the whole list if the agent has come or gone. */
export async function refreshAgent(name: string) {
  const turn = Symbol();
  asked.set(name, turn);
  void refresh(["agents", "one", name]);
  const agent = await fetchAgent(name).catch(() => null);
  if (asked.get(name) !== turn) return;
  asked.delete(name);
  const list = queries.getQueryState<Agent[]>(LIST);
  const at = list?.data?.findIndex((listed) => listed.name === name) ?? -1;
  const before = list?.data?.[at];
  if (agent && before && list.fetchStatus === "idle" && !list.isInvalidated) {
    queries.setQueryData(LIST, list.data?.with(at, agent));
  } else {
    void refresh(LIST);
  }
  if (!agent || !before) void refresh(["import"]);
  if (agent?.skills.join() !== before?.skills.join()) void refresh(["skills"]);
}

export const startAgent = (name: string) => api.POST("/api/v1/agents/{name}/start", byName(name));
export const stopAgent = (name: string) => api.POST("/api/v1/agents/{name}/stop", byName(name));

export const createAgent = (draft: AgentDraft) => body(api.POST("/api/v1/agents", { body: draft }));

export const saveAgent = (draft: AgentDraft) =>
  body(api.PUT("/api/v1/agents/{name}", { ...byName(draft.name), body: draft }));

export const saveAgentSource = (name: string, text: string) =>
  body(api.PUT("/api/v1/agents/{name}/source", { ...byName(name), body: { text } }));

export async function removeAgent(name: string) {
  await api.DELETE("/api/v1/agents/{name}", byName(name));
  toast(`Removed ${name}`, { undo: () => api.POST("/api/v1/agents/{name}/restore", byName(name)) });
}

export async function exportAgent(name: string) {
  await saveFile(`${name}.toml`, (await fetchSource(name)).text);
}
