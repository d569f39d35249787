import { lexer, type Token } from "marked";
import { type Child, h, type JSX } from "rxxxt";

/**
 * Shows Markdown that need not be trusted. The parser's tokens become elements and never HTML, so nothing needs
 * sanitizing, and a text that grows gives small patches.
 */
export function Markdown({ text }: { text: string }): JSX.Element {
  return <div class="markdown">{renderAll(lexer(text))}</div>;
}

const renderAll = (tokens: Token[] = []): Child => tokens.map(renderToken);

function renderToken(token: Token): Child {
  switch (token.type) {
    case "space":
    case "def":
      return null;
    case "text":
      return "tokens" in token && token.tokens ? renderAll(token.tokens) : token.text;
    case "escape":
      return token.text;
    case "br":
    case "hr":
      return h(token.type, null);
    case "blockquote":
    case "strong":
    case "em":
    case "del":
      return h(token.type, null, renderAll(token.tokens));
    case "paragraph":
      return <p>{renderAll(token.tokens)}</p>;
    case "heading":
      return <h3>{renderAll(token.tokens)}</h3>;
    case "list":
      return token.ordered ? (
        <ol start={token.start}>{renderAll(token.items)}</ol>
      ) : (
        <ul>{renderAll(token.items)}</ul>
      );
    case "list_item":
      return <li>{renderAll(token.tokens)}</li>;
    case "codespan":
      return <code>{token.text}</code>;
    case "code":
      return (
        <pre>
          <code>{token.text}</code>
        </pre>
      );
    case "link":
      if (!/^https?:\/\//i.test(token.href)) return token.raw;
      return (
        <a href={token.href} target="_blank" rel="noreferrer nofollow">
          {renderAll(token.tokens)}
        </a>
      );
    default:
      // HTML and tables show as they were written. So do images, which would tell their host who is reading.
      return token.raw;
  }
}
