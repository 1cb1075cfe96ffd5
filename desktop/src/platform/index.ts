import { browser } from "./browser";
import { tauri } from "./tauri";

export type * from "./platform";
export const platform = window.__DECKHAND__ ? tauri : browser;
