// These are strings, so that they survive the bundling of a user's server.

export const DOCS_STYLE = `
:root { color-scheme: light dark; --line: #8885; font: 1rem/1.5 system-ui, sans-serif; }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem; }
details { margin: .5rem 0; border: 1px solid var(--line); border-radius: .375rem; }
details > :not(summary) { margin: .75rem 1rem; }
summary { padding: .5rem 1rem; cursor: pointer; }
summary b { display: inline-block; min-width: 4.25rem; }
summary code { margin-right: 1rem; }
h3 { margin: 1rem 0 .25rem; font-size: 1rem; }
label { display: block; margin: .5rem 0; }
input, textarea { display: block; box-sizing: border-box; width: 100%; padding: .375rem; font: 1em ui-monospace, monospace; }
button { padding: .375rem 1.25rem; font: inherit; }
pre, output:not(:empty) { display: block; margin: .5rem 0; padding: .5rem; background: #8882; font: .875rem ui-monospace, monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
`;

/** Sends the request that an operation's form describes, and shows the start of the response as it arrives. */
export const DOCS_SCRIPT = String.raw`
const running = new WeakMap();
const MAX_SHOWN_CHARACTERS = 100_000;
const TEXT_TYPE = /^text\/|[/+-](json|jsonl|ndjson|json-seq|xml|yaml|javascript|urlencoded)\s*(;|$)|;\s*charset=/i;

function toRequest(form) {
  let path = form.dataset.path;
  let body;
  const query = new URLSearchParams();
  const headers = new Headers();
  for (const field of document.querySelectorAll("[data-in]")) {
    const { value, files, dataset: { in: place, name, scheme, list } } = field;
    if (!value || (scheme ? !form.dataset.security.split(" ").includes(scheme) : field.form !== form)) continue;
    const values = files ?? (list === undefined ? [value] : value.split(",").map((item) => item.trim()));
    if (place === "path") path = path.replace("{" + name + "}", encodeURIComponent(value).replaceAll("%2F", "/"));
    if (place === "query") for (const item of values) query.append(name, item);
    if (place === "form") for (const item of values) (body ??= new FormData()).append(name, item);
    if (place === "header") headers.set(name, value);
    if (place === "bearer") headers.set("authorization", "Bearer " + value);
    if (place === "basic") headers.set("authorization", "Basic " + btoa(String.fromCharCode(...new TextEncoder().encode(value))));
    if (place === "json") {
      body = value;
      headers.set("content-type", "application/json");
    }
  }
  return new Request(path + (String(query) && "?" + query), { method: form.dataset.method, headers, body });
}

async function showText(body, output) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let room = MAX_SHOWN_CHARACTERS;
  for (let chunk; !(chunk = await reader.read()).done; ) {
    output.append(chunk.value.slice(0, room));
    room -= chunk.value.length;
    if (room >= 0) continue;
    output.append("\n\nOnly the first " + MAX_SHOWN_CHARACTERS.toLocaleString("en") + " characters are shown.");
    return reader.cancel();
  }
}

async function showSize(body, type, output) {
  const reader = body.getReader();
  const line = output.appendChild(new Text());
  let bytes = 0;
  for (let chunk; !(chunk = await reader.read()).done; ) {
    bytes += chunk.value.length;
    line.data = type + ", " + bytes.toLocaleString("en") + " bytes";
  }
}

addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const output = form.querySelector("output");
  running.get(form)?.abort();
  const { signal } = running.set(form, new AbortController()).get(form);
  try {
    const response = await fetch(toRequest(form), { signal });
    output.textContent = response.status + " " + response.statusText + "\n\n";
    if (!response.body) return;
    const type = response.headers.get("content-type") ?? "No content type";
    await (TEXT_TYPE.test(type) ? showText(response.body, output) : showSize(response.body, type, output));
  } catch (error) {
    if (!signal.aborted) output.textContent = String(error);
  }
});
`;
