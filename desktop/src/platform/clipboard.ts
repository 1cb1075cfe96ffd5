/** Takes the files out of a paste, and leaves its text to the box. */
export async function pastedFiles(paste: ClipboardEvent): Promise<File[]> {
  if (!paste.clipboardData) return [];
  const { files, types } = paste.clipboardData;
  const hasText = types.includes("text/plain");
  if (files.length === 0) return hasText ? [] : readImages();
  // Office programs put a picture of copied text beside the text itself.
  if (hasText && types.includes("text/html")) return [];
  paste.preventDefault();
  return [...files];
}

/** WebKitGTK keeps a pasted picture out of the event, but gives it when asked during the paste. */
async function readImages() {
  const items = (await navigator.clipboard?.read().catch(() => [])) ?? [];
  const images = items.filter(({ types }) => types.includes("image/png"));
  return Promise.all(images.map(async (item) => new File([await item.getType("image/png")], "image.png")));
}

export async function copyText(text: string) {
  if (!navigator.clipboard) throw new Error("A browser lets only https pages and local ones copy.");
  await navigator.clipboard.writeText(text);
}
