type Key = Pick<KeyboardEvent, "key" | "keyCode" | "isComposing" | "shiftKey">;

/** WebKit ends a composition before the key that ended it goes down; only code 229 gives that key away. */
export const isComposing = (event: Key) => event.isComposing || event.keyCode === 229;

export const isSubmit = (event: Key) => event.key === "Enter" && !event.shiftKey && !isComposing(event);

export const isCancel = (event: Key) => event.key === "Escape" && !isComposing(event);

export const isMac = typeof navigator !== "undefined" && navigator.userAgent.includes("Mac");

export const shortcutLabel = (key: string) => (isMac ? `⌘${key}` : `Ctrl ${key}`);
