/** The viewer's time zone. The runtime reports it, the token keeps it, and a cookie brings it to later first loads. */
import { type Cell, REQUEST_PREFIX } from "../state/page-state.js";
import type { Tree } from "./tree.js";

const KEY = `${REQUEST_PREFIX}timeZone`;
const COOKIE = "rxxxt-time-zone";
const COOKIE_SECONDS = 365 * 86_400;

/** The name comes from the client. One that passes cannot make `Intl` throw in a render. */
function isTimeZone(name: string | undefined): name is string {
  if (name === undefined || !/^[a-z][\w+/-]{0,63}$/i.test(name)) return false;
  try {
    Intl.DateTimeFormat("en", { timeZone: name });
    return true;
  } catch {
    return false;
  }
}

const cellOf = ({ root, host }: Tree): Cell => root.hold(host.state.cell(KEY));

export function readTimeZone(tree: Tree): string | undefined {
  const { host } = tree;
  const isFirstRead = !host.state.peek(KEY)?.holders;
  const cell = cellOf(tree);
  if (isFirstRead && cell.text === undefined) {
    const cookie = host.request.cookies[COOKIE];
    const known = isTimeZone(cookie) ? cookie : undefined;
    if (known) cell.load(JSON.stringify(known));
    // The viewer may have travelled since the cookie was set.
    host.askForTimeZone(known);
  }
  return cell.read() as string | undefined;
}

export function setTimeZone(tree: Tree, name: string | undefined): void {
  if (!isTimeZone(name)) return;
  const cell = cellOf(tree);
  if (cell.value !== name) cell.load(JSON.stringify(name));
  const { request } = tree.host;
  if (request.cookies[COOKIE] !== name)
    request.setCookie(COOKIE, name, { httpOnly: true, maxAge: COOKIE_SECONDS });
}
