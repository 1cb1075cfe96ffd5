/** The files in a paste, or null when it is text. */
export function pastedFiles({ files, types }: DataTransfer): Promise<File[]> | null {
  const hasText = types.includes("text/plain");
  // Office programs put a picture of copied text beside the text itself.
  if (files.length > 0) return hasText && types.includes("text/html") ? null : Promise.resolve([...files]);
  return hasText || types.includes("text/uri-list") ? null : readImages();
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
