import { answers, button, expect, messageBox, send, test } from "./rig";
import { BAD_KEY } from "./rig/model";

test.use({ firstRun: true });

test("a server that was found is one click from a chat", async ({ page, model }) => {
  await page.getByLabel("Model from LM Studio").selectOption("priced");
  await button(page, "Use LM Studio").click();
  await send(page, "Hello");
  await expect(answers(page)).toContainText("Noted.");
  expect(model.requests[0]?.model).toBe("priced");
});

test("a key is checked at once, and only a good one leads to a chat", async ({ page, model }) => {
  // The form has no address field, so the scripted model is put in the preset's place on the way.
  await page.route("**/api/v1/providers/groq", (route) =>
    route.continue({
      postData: { ...(route.request().postDataJSON() as object), base_url: `${model.url}/v1` },
    }),
  );
  await page.getByLabel("Provider", { exact: true }).selectOption("Groq");
  await page.getByLabel("API key").fill(BAD_KEY);
  await button(page, "Check and use").click();
  await expect(page.getByRole("alert")).toContainText("key");

  await page.getByLabel("API key").fill("accepted-key");
  await button(page, "Check and use").click();
  await send(page, "Hello");
  await expect(answers(page)).toContainText("Noted.");
});

test("the built-in model's download shows progress, pauses and resumes", async ({ page, hub }) => {
  const row = page.locator("[data-model]").first();
  await button(row, "Download").click();
  await expect(row.getByRole("progressbar")).toBeVisible();
  await expect(row).toContainText("of 2 MB");
  await button(row, "Pause").click();
  await button(row, "Resume").click();
  await expect(messageBox(page)).toBeFocused();
  expect(hub.starts.map((from) => from > 0)).toEqual([false, true]);
});

test("a GGUF file can be added, and another kind of file cannot", async ({ page, kernel }) => {
  await page.getByLabel("Path of a GGUF file").fill(kernel.write("notes.gguf", "text"));
  await button(page, "Add a file").click();
  await expect(page.getByRole("alert")).toContainText("is not a GGUF file");
  await page.getByLabel("Path of a GGUF file").fill(kernel.write("mine.gguf", "GGUF"));
  await button(page, "Add a file").click();
  await expect(messageBox(page)).toBeVisible();
  expect(kernel.read("home/config.toml")).toContain("local/mine");
});
