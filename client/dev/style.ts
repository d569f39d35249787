export const STYLE = `
:host { all: initial !important; display: contents !important; }
.layer { width: 0; height: 0; padding: 0; border: 0; overflow: visible; }
* { box-sizing: border-box; }
dialog, section, .toggle {
  color-scheme: dark; background: #1b1d23; color: #e6e8ee; font: 13px/1.5 system-ui, sans-serif;
  border: 1px solid #3a3f4b; border-radius: 8px; box-shadow: 0 6px 24px #0005;
}
pre, code, table, ul { font: 12px/1.6 ui-monospace, Menlo, Consolas, monospace; }
button { padding: 4px 10px; border: 1px solid #3a3f4b; border-radius: 6px; background: none; color: inherit; font: inherit; cursor: pointer; }
button:hover { background: #2b2f39; }
.dim { color: #a3aab9; }

dialog { width: min(860px, 100vw - 24px); margin-top: 8vh; padding: 20px 24px; border-top: 4px solid #ff6b6b; outline: none; }
dialog::backdrop { background: #000a; }
h1 { margin: 0; color: #ff9494; font-size: 13px; }
.message { margin: 6px 0 16px; font-size: 17px; white-space: pre-wrap; overflow-wrap: anywhere; }
pre { margin: 6px 0 16px; padding: 8px 0; overflow-x: auto; border-radius: 6px; background: #111318; tab-size: 2; }
pre > * { display: block; width: max-content; min-width: 100%; padding: 0 12px; }
mark { background: #ff6b6b2b; color: inherit; }
.caret { color: #ff9494; }
summary { cursor: pointer; }
footer { display: flex; flex-wrap: wrap; gap: 8px; align-items: center; margin-top: 16px; }
footer span { flex: 1 0 14em; }

.toggle { position: fixed; right: 8px; bottom: 8px; border-radius: 16px; }
section { position: fixed; right: 8px; bottom: 44px; display: flex; flex-direction: column;
  width: min(600px, 100vw - 16px); height: min(380px, 100vh - 56px); }
section[hidden] { display: none; }
nav { display: flex; gap: 4px; padding: 8px; border-bottom: 1px solid #3a3f4b; }
nav button { border-color: transparent; }
nav [aria-pressed="true"] { background: #33405e; }
input { flex: 1; min-width: 0; margin-left: 4px; padding: 4px 8px; border: 1px solid #3a3f4b; border-radius: 6px; background: #111318; color: inherit; font: inherit; }
.view { padding: 8px 12px; overflow: auto; }
p { margin: 4px 0 8px; }
ul { margin: 0; padding: 0; list-style: none; overflow-wrap: anywhere; }
ul ul { margin-left: 4px; padding-left: 12px; border-left: 1px solid #3a3f4b; }
b { color: #8fb8ff; }
.field { padding-left: 16px; color: #9ddcb0; }
table { width: 100%; border-collapse: collapse; }
th { color: #a3aab9; font-weight: normal; text-align: left; }
th, td { padding: 3px 6px; border-bottom: 1px solid #2b2f39; vertical-align: top; }
.wide { width: 100%; overflow-wrap: anywhere; }
.number { text-align: right; white-space: nowrap; }
meter { width: 48px; margin-left: 6px; }
.failed { color: #ff9494; }
`;
