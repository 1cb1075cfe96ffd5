import { answers, approvalCard, button, expect, goTo, send, test, toolCard } from "./rig";
import { inspect } from "./rig/inspect";

test("an edit shows its diff, waits everywhere through a kill, and runs once approved", async ({
  page,
  model,
  kernel,
}) => {
  kernel.write("home/workspace/limits.yaml", "name: checkout\nmemory: 256Mi\n");
  model.willCall("file_list", { path: "." });
  model.willCall("file_edit", { path: "limits.yaml", old_string: "256Mi", new_string: "1Gi" });
  await send(page, "Raise the limit");
  await expect(approvalCard(page).locator("[data-diff=added]")).toHaveText("+memory: 1Gi");
  await expect(page.getByRole("link", { name: /^Raise the limit/ })).toContainText("needs approval");
  await inspect(page, "approval-in-chat");
  await goTo(page, "Agents");
  await expect(page.locator("[data-agent=assistant]")).toContainText("Needs approval");
  await goTo(page, "Activity");
  await page.getByRole("link", { name: "Runs" }).click();
  await expect(page.getByRole("group", { name: "Runs" })).toContainText("Needs approval");

  await kernel.kill();
  await kernel.start();
  await page.goto(await kernel.signInLink());
  await goTo(page, "Approvals 1 waiting");
  await expect(approvalCard(page)).toContainText("expires in 24 h");
  await inspect(page, "approvals");
  await page.getByRole("link", { name: "Open the conversation" }).click();
  await expect(answers(page)).toHaveAttribute("data-status", "waiting_approval");
  expect(kernel.read("home/workspace/limits.yaml")).toContain("256Mi");
  await button(page, "Approve").click();
  await expect(answers(page)).toContainText("Noted.");
  await expect(toolCard(page, "file_edit").locator("[data-diff=removed]")).toHaveText("-memory: 256Mi");
  expect(kernel.read("home/workspace/limits.yaml")).toContain("1Gi");
});

test("a command shows its hidden characters, and can be edited or denied with a reason", async ({
  page,
  model,
}) => {
  model.willCall("shell_exec", { command: `echo a\u202Eb > note${"\n".repeat(300)}echo last` });
  model.willCall("shell_exec", { command: "echo again > note" });
  await send(page, "Leave a note");
  await expect(approvalCard(page).locator("pre")).toHaveText("echo aU+202Eb > note echo last");
  await expect(approvalCard(page)).toContainText("This command has 301 lines");
  await button(page, "Edit").click();
  await page.keyboard.press("Escape");
  await expect(button(page, "Edit")).toBeFocused();
  await page.keyboard.press("Enter");
  await page.getByLabel("command", { exact: true }).fill("echo edited");
  await inspect(page, "approval-edit");
  await expect(button(page, "Go to the latest message")).toBeHidden();
  await button(page, "Approve as edited").click();
  await expect(toolCard(page, "shell_exec").locator("pre")).toHaveText("edited");

  await expect(approvalCard(page)).toContainText("echo again");
  await button(page, "Deny").click();
  await page.keyboard.type("Once is enough");
  await page.keyboard.press("Enter");
  await expect(answers(page)).toContainText("Noted.");
  await expect(toolCard(page, "shell_exec").last()).toHaveAttribute("data-state", "denied");
  expect(model.lastPrompt()).toContain("Once is enough");
});

test("a standing approval covers the next call until it is revoked", async ({ page, model, kernel }) => {
  model.willCall("file_write", { path: "log.txt", content: "one" });
  model.willCall("file_write", { path: "log.txt", content: "two" });
  await send(page, "Keep a log");
  await button(page, "Approve for this conversation").click();
  await expect(answers(page)).toContainText("Noted.");
  expect(kernel.read("home/workspace/log.txt")).toBe("two");

  await goTo(page, "Approvals");
  await expect(page.getByText("Nothing waits for you")).toBeVisible();
  await page.getByRole("link", { name: "Standing" }).click();
  await expect(page.getByRole("group", { name: "Standing approvals" })).toContainText("Keep a log");
  await inspect(page, "approvals-standing");
  await button(page, "Revoke").click();
  await expect(page.getByText("No standing approvals")).toBeVisible();
});

test("Stop withdraws a waiting approval", async ({ page, model }) => {
  model.willCall("file_write", { path: "log.txt", content: "one" });
  await send(page, "Keep a log");
  await expect(approvalCard(page)).toBeVisible();
  await button(page, "Stop").click();
  await expect(answers(page)).toHaveAttribute("data-status", "cancelled");
  await expect(approvalCard(page)).toBeHidden();
  await expect(page.getByRole("link", { name: "Approvals", exact: true })).toBeVisible();
});
