import type { Page } from "@playwright/test";
import type { Kernel } from "./kernel";

type Listener = (event: { payload: unknown }) => void;

/** Reloads the page as the app's window, with `results` standing in for the native commands. */
export async function openAsApp(page: Page, kernel: Kernel, results: Record<string, unknown> = {}) {
  const calls: string[] = [];
  await page.exposeFunction("command", (name: string) => {
    calls.push(name);
    return results[name];
  });
  await page.addInitScript(
    (access) => {
      const invoke = (name: string, args: { event: string; handler: Listener }) => {
        if (name !== "plugin:event|listen")
          return (window as unknown as { command: (name: string) => unknown }).command(name);
        addEventListener(args.event, (event) => args.handler({ payload: (event as CustomEvent).detail }));
        return 0;
      };
      Object.assign(window, {
        __DECKHAND__: access,
        __TAURI_INTERNALS__: { invoke, transformCallback: (listener: Listener) => listener },
      });
    },
    { base: kernel.url, token: kernel.token },
  );
  await page.reload();
  await page.getByText("5 agents running").waitFor();
  return {
    calls,
    emit: (name: string, detail: unknown) =>
      page.evaluate((event) => dispatchEvent(new CustomEvent(event.name, event)), { name, detail }),
  };
}
