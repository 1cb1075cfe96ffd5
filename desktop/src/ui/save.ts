import { platform } from "@/platform";
import { toast } from "./toast";

export async function saveFile(fileName: string, text: string) {
  const path = await platform.saveText(fileName, text);
  if (path) toast(`Saved ${path}`);
}
