import { resolve } from "node:path";
import tailwind from "@tailwindcss/vite";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vite";

/** KaTeX lists each font in three formats. Every webview reads WOFF2, and the rest would add 800 kB. */
const woff2Only: Plugin = {
  name: "woff2-only",
  enforce: "pre",
  transform: (css, id) =>
    id.includes("katex.min.css") ? css.replace(/,url\([^)]+\.(woff|ttf)\) format\("\w+"\)/g, "") : null,
};

const out = process.env.DECKHAND_UI_OUT;

export default defineConfig({
  plugins: [woff2Only, react(), tailwind()],
  resolve: { alias: { "@": resolve(import.meta.dirname, "src") } },
  server: { host: "127.0.0.1", port: 1420, strictPort: true },
  build: {
    outDir: out ? resolve(out) : "dist",
    emptyOutDir: true,
    // The CSP allows no data: fonts.
    assetsInlineLimit: 0,
    reportCompressedSize: false,
  },
});
