// Runs in the page: ({ read, prepare, find }).
({
  // The visible text, with a numbered reference on everything that can be clicked or filled in.
  read() {
    const controls = "a[href], button, input:not([type=hidden]), select, textarea, summary, [role=button], [onclick], [contenteditable=true]";
    const references = (window.deckhandReferences = []);
    const walk = (node) => {
      if (node.nodeType === Node.TEXT_NODE) return node.data.replace(/\s+/g, " ");
      if (node.nodeType !== Node.ELEMENT_NODE) return "";
      const { display, visibility } = getComputedStyle(node);
      if (display === "none" || visibility === "hidden" || node.matches("script, style, noscript")) return "";
      const children = node.assignedNodes?.().length ? node.assignedNodes() : (node.shadowRoot ?? node).childNodes;
      const inner = () => (node.matches("pre") ? node.innerText : Array.from(children, walk).join(""));
      if (node.matches(controls)) {
        const number = references.push(node);
        const kind = node.matches("a") ? "link" : node.matches("input") ? node.type : node.localName;
        const name = node.ariaLabel ?? node.labels?.[0]?.innerText ?? node.placeholder ?? "";
        const value = node.type === "password" ? "" : node.matches("input, select, textarea") ? node.value : inner();
        return ` [${number}] ${kind} "${`${name} ${value}`.trim()}"${node.checked ? " (checked)" : ""} `;
      }
      if (display === "table-cell") return `${inner()} | `;
      const heading = /^H[1-6]$/.test(node.tagName) ? `${"#".repeat(node.tagName[1])} ` : "";
      return display.startsWith("inline") && !node.matches("br") ? inner() : `\n${heading}${inner()}\n`;
    };
    const text = walk(document.body ?? document.documentElement).replace(/ *\n\s*/g, "\n");
    return `${document.title}\n${location.href}\n${window.deckhandDialogs?.splice(0).join("") ?? ""}${text}`.slice(0, 2_000_000);
  },

  // Readies a field for typing, or chooses among a list's options.
  prepare(node, text) {
    if (node.matches("select")) {
      const option = [...node.options].find((option) => option.text.trim() === text || option.value === text);
      if (!option) return `its options are ${[...node.options].map((option) => option.text).join(", ")}`;
      option.selected = true;
      for (const type of ["input", "change"]) node.dispatchEvent(new Event(type, { bubbles: true }));
      return "chosen";
    }
    node.focus();
    node.select?.();
    return node.matches(":read-write") && node.getRootNode().activeElement === node ? "ready" : "it takes no text";
  },

  // By reference number, CSS selector or visible text.
  find(wanted) {
    const number = /^\[?(\d+)\]?$/.exec(wanted);
    if (number) return window.deckhandReferences?.[number[1] - 1];
    try {
      const found = document.querySelector(wanted);
      if (found) return found;
    } catch {
      // Not a selector, so it is text.
    }
    const all = [...document.querySelectorAll("a, button, input, summary, label, [role=button]")];
    return all.find((node) => (node.innerText || node.value || "").trim() === wanted);
  },
})
