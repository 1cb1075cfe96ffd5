type Press = Pick<KeyboardEvent, "code" | "ctrlKey" | "altKey" | "shiftKey" | "metaKey">;

/** A key press as the app registers it, or null if taking it from every program would get in the way of typing. */
export function acceleratorOf({ code, ctrlKey, altKey, shiftKey, metaKey }: Press): string | null {
  if (/^(Control|Alt|Shift|Meta|OS)|^$/.test(code)) return null;
  if (!ctrlKey && !altKey && !metaKey && !/^F\d+$/.test(code)) return null;
  const key = code.replace(/^(Key|Digit)/, "");
  return [ctrlKey && "Ctrl", altKey && "Alt", shiftKey && "Shift", metaKey && "Super", key]
    .filter(Boolean)
    .join("+");
}
