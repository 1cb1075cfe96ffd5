import { Image } from "lucide-react";
import type { Token, Tokens } from "marked";
import { lazy, memo, type ReactNode, Suspense } from "react";
import { ExternalLink } from "../ExternalLink";
import { CodeBlock } from "./CodeBlock";
import type { Node } from "./parse";

const Formula = lazy(async () => {
  const loaded = await import("./Formula");
  await loaded.warmUp();
  return loaded;
});

const decodeEntities = (text: string) =>
  text.replace(
    /&#?\w+;/g,
    (entity) => new DOMParser().parseFromString(`<p>${entity}`, "text/html").body.textContent ?? entity,
  );

export function Nodes({ nodes }: { nodes: (Node | Token)[] }): ReactNode {
  return (nodes as Node[]).map((node, index) => <NodeView key={index} node={node} />);
}

const NodeView = memo(
  function NodeView({ node }: { node: Node }): ReactNode {
    const inner = "tokens" in node && node.tokens && <Nodes nodes={node.tokens} />;
    switch (node.type) {
      case "text":
        return inner || decodeEntities(node.raw === node.text ? node.text : node.raw);
      case "escape":
        return node.text;
      case "paragraph":
        return <p>{inner}</p>;
      case "heading":
        // One level for all: a model's levels skip and restart, and would garble the page's outline.
        return <h2 data-depth={node.depth}>{inner}</h2>;
      case "strong":
        return <strong>{inner}</strong>;
      case "em":
        return <em>{inner}</em>;
      case "del":
        // One tilde means "about" far more often than it means struck out.
        return node.raw.startsWith("~~") ? <del>{inner}</del> : <>~{inner}~</>;
      case "codespan":
        return <code className="chip">{node.text}</code>;
      case "code":
        return <CodeBlock text={node.text} language={node.lang?.split(/\s/)[0] ?? ""} />;
      case "blockquote":
        return <blockquote>{inner}</blockquote>;
      case "list": {
        const items = <Nodes nodes={node.items} />;
        return node.ordered ? <ol start={Number(node.start)}>{items}</ol> : <ul>{items}</ul>;
      }
      case "list_item":
        return <li data-task={node.task || undefined}>{inner}</li>;
      case "checkbox":
        return <input type="checkbox" checked={node.checked} disabled aria-label="Done" />;
      case "table":
        return <Table table={node} />;
      case "link":
        return <ExternalLink href={node.href}>{inner}</ExternalLink>;
      case "image":
        return (
          <ExternalLink href={node.href}>
            <Image className="mr-1 inline size-3.5" />
            {node.text || "Image"}
          </ExternalLink>
        );
      case "def":
        // Blocks are parsed apart, so a reference may not find this; hiding it would lose the address.
        return (
          <p>
            [{node.tag}]: <ExternalLink href={node.href}>{node.href}</ExternalLink>
          </p>
        );
      case "math":
        return (
          <Suspense fallback={node.raw}>
            <Formula tex={node.text} display={node.display} />
          </Suspense>
        );
      case "html":
        if (/^<br\s*\/?>$/i.test(node.raw)) return <br />;
        return node.block ? <p className="whitespace-pre-wrap">{node.raw.trimEnd()}</p> : node.raw;
      case "br":
        return <br />;
      case "hr":
        return <hr />;
      case "space":
        return null;
    }
  },
  (before, after) => before.node.type === after.node.type && before.node.raw === after.node.raw,
);

const TableRow = memo(
  function TableRow({ cells }: { cells: Tokens.TableCell[] }) {
    return (
      <tr>
        {cells.map(({ header, text, align, tokens }, index) => {
          const Cell = header && text ? "th" : "td";
          return (
            <Cell key={index} style={{ textAlign: align ?? "start" }}>
              <Nodes nodes={tokens} />
            </Cell>
          );
        })}
      </tr>
    );
  },
  (before, after) =>
    before.cells.length === after.cells.length &&
    before.cells.every(
      ({ text, align }, at) => text === after.cells[at]?.text && align === after.cells[at].align,
    ),
);

function Table({ table }: { table: Tokens.Table }) {
  return (
    <div tabIndex={0} className="card overflow-x-auto">
      <table>
        <thead>
          <TableRow cells={table.header} />
        </thead>
        <tbody>
          {table.rows.map((cells, index) => (
            <TableRow key={index} cells={cells} />
          ))}
        </tbody>
      </table>
    </div>
  );
}
