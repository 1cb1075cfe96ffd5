export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A string as it is, and anything else as JSON. */
export const textOf = (value: unknown, indent?: number) =>
  typeof value === "string" ? value : (JSON.stringify(value, null, indent) ?? "");
