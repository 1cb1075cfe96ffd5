import { dirname } from "node:path";
import { ask, button, expect, test } from "./rig";
import { TRIAGE } from "./rig/samples";
import { openAsApp } from "./rig/shell";

test("Quit asks first only while an agent is working", async ({ page, model, kernel }) => {
  const { calls } = await openAsApp(page, kernel);
  const reply = await ask(page, model, "Hello");
  await button(page, "Quit").click();
  await button(page.getByRole("dialog"), "Cancel").click();
  reply.end("Done.");
  await expect(page.locator("[data-status=succeeded]")).toBeVisible();
  expect(calls).not.toContain("quit_app");
  await page.keyboard.press("ControlOrMeta+q");
  await expect.poll(() => calls).toContain("quit_app");
});

test("an update is offered, and installed only when asked", async ({ page, kernel }) => {
  const { calls, emit } = await openAsApp(page, kernel, {
    check_for_updates: { configured: true, available: true, version: "9.0.0", body: "Faster." },
  });
  await emit("app:navigate", { path: "/settings/updates" });
  await expect(page.getByText("Version 9.0.0 is ready")).toBeVisible();
  expect(calls).toEqual(["check_for_updates"]);
  await button(page, "Install and restart").click();
  await expect.poll(() => calls).toEqual(["check_for_updates", "install_update"]);
});

test("a build without an update source says so, and a taken shortcut is reported", async ({
  page,
  kernel,
}) => {
  const { emit } = await openAsApp(page, kernel, {
    check_for_updates: { configured: false, available: false, version: null, body: null },
    get_shell: { tray: true, shortcut_problems: { new_chat: "Another program holds it." } },
  });
  await emit("app:navigate", { path: "/settings/updates" });
  await expect(page.getByText("This build has no update source")).toBeVisible();
  await page.getByRole("link", { name: "Shortcuts" }).click();
  await expect(page.getByText("Another program holds it.")).toBeVisible();
});

test("a folder dropped on the window is reviewed on the page it belongs to", async ({ page, kernel }) => {
  const { emit } = await openAsApp(page, kernel);
  await emit("app:navigate", { path: "/activity" });
  await emit("tauri://drag-drop", { paths: [dirname(kernel.write("triage/SKILL.md", TRIAGE))] });
  await expect(page).toHaveURL(/\/skills$/);
  await button(page, "Install").click();
  await expect(page.locator("[data-skill=triage]")).toBeVisible();
});
