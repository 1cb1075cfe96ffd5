export const BUILTIN = "builtin";

export const toolLabel = ({ connector, tool }: { connector: string; tool: string }) =>
  connector === BUILTIN ? tool : `${connector}/${tool}`;

/** The agent that made a call, and whom it acted for unless that is the owner. */
export function whoCalled({ agent, caller }: { agent?: string | null; caller: string }) {
  if (!agent) return caller;
  return caller === "owner" ? agent : `${agent} for ${caller}`;
}
