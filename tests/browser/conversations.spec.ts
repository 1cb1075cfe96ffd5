import { readFileSync } from "node:fs";
import { answers, button, expect, fromMenu, goTo, questions, send, test } from "./rig";

test("editing and retrying make versions that can be switched between", async ({ page, model }) => {
  ["Red.", "Green.", "Blue."].forEach(model.willSay);
  await send(page, "A colour");
  await expect(answers(page)).toContainText("Red.");
  await button(page, "Retry").click();
  await expect(answers(page)).toContainText(/Green.*2 \/ 2/s);

  await button(page, "Edit message").click();
  await page.keyboard.type(", cold\n");
  await expect(answers(page)).toContainText("Blue.");
  await expect(questions(page)).toContainText("A colour, cold");

  await button(questions(page), "Previous version").click();
  await expect(answers(page)).toContainText("Green.");
  await button(answers(page), "Previous version").click();
  await expect(answers(page)).toContainText("Red.");
});

test("a conversation is found by its words, renamed, exported, deleted and brought back", async ({
  page,
  model,
  kernel,
}) => {
  model.willSay("The certificate expired.");
  await kernel.converse("Why is login down?");
  await kernel.converse("Something else");
  const links = page.locator('a[href*="/chat/"]');
  await expect(links).toHaveCount(2);
  await page.getByRole("searchbox").fill("certificate");
  await expect(links).toHaveText([/certificate expired/]);
  await links.click();

  await fromMenu(page, "Conversation actions", "Rename");
  await page.keyboard.type("Login outage\n");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Login outage");

  const download = page.waitForEvent("download");
  await fromMenu(page, "Conversation actions", "Export as Markdown");
  expect(readFileSync(await (await download).path(), "utf8")).toContain("The certificate expired.");

  await fromMenu(page, "Conversation actions", "Delete");
  await expect(links).toHaveCount(0);
  await button(page, "Undo").click();
  await expect(answers(page)).toContainText("The certificate expired.");
});

test("the palette reaches pages, commands, agents and conversations by keyboard", async ({
  page,
  kernel,
}) => {
  await kernel.converse("Rotate the zebra keys");
  for (const [typed, path] of [
    ["network", /\/settings\/network$/],
    ["new agent", /\/agents\/new$/],
    ["scripter", /\/chat\?agent=scripter$/],
    ["zebra", /\/chat\/.+/],
  ] as const) {
    await page.keyboard.press("ControlOrMeta+k");
    await page.keyboard.type(typed);
    await expect(page.getByRole("dialog").getByRole("option", { selected: true })).toContainText(typed, {
      ignoreCase: true,
    });
    await page.keyboard.press("Enter");
    await expect(page).toHaveURL(path);
  }
});

test("Activity lists runs, filters them and stops one", async ({ page, model, kernel }) => {
  await kernel.converse("Finished");
  void model.next();
  await send(page, "Endless");
  await expect(answers(page)).toBeVisible();
  await goTo(page, "Activity");
  const runs = page.getByRole("group", { name: "Runs" }).getByRole("listitem");
  await expect(runs).toContainText([/Running.*Endless/, /Done.*Finished/]);
  await button(page, "Stop").click();
  await page.getByLabel("Show").selectOption("Stopped");
  await expect(runs).toHaveText([/Stopped.*Endless/]);
});
