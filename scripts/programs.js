import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { attempt } from "./shell.js";

/** The programs that the tests need. `setting` is an environment variable that names one's path. */
const PROGRAMS = {
  chromium: {
    setting: "CHROMIUM_PATH",
    // The shell is the same engine without a window, and opens a tab several times faster.
    names: [
      "chromium-headless-shell",
      "chromium",
      "chromium-browser",
      "google-chrome",
      "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ],
    debian: "chromium-headless-shell",
    brew: "--cask google-chrome",
  },
  firefox: {
    setting: "FIREFOX_PATH",
    names: ["firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox"],
    debian: "firefox-esr",
    brew: "--cask firefox",
  },
  // WebKitGTK's driver exists on Linux alone.
  ...(process.platform === "linux" && {
    webkit: { setting: "WEBKIT_DRIVER_PATH", names: ["WebKitWebDriver"], debian: "webkit2gtk-driver" },
    xvfb: { setting: "XVFB_PATH", names: ["Xvfb"], debian: "xvfb" },
  }),
  caddy: { setting: "CADDY_PATH", names: ["caddy"], debian: "caddy", brew: "caddy" },
  openssl: { setting: "OPENSSL_PATH", names: ["openssl"], debian: "openssl", brew: "openssl" },
  nginx: { setting: "NGINX_PATH", names: ["nginx", "/usr/sbin/nginx"], debian: "nginx", brew: "nginx" },
  redis: { setting: "REDIS_SERVER_PATH", names: ["redis-server"], debian: "redis-server", brew: "redis" },
};

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

const onPath = (name) =>
  name.startsWith("/")
    ? [name]
    : (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));

export function findProgram(program) {
  const { setting, names } = PROGRAMS[program];
  const chosen = process.env[setting];
  if (chosen && !isExecutable(chosen)) throw new Error(`${setting} is ${chosen}, which is not a program.`);
  return chosen || names.flatMap(onPath).find(isExecutable);
}

function installWithApt(packages) {
  if (!onPath("apt-get").some(isExecutable)) return;
  const asRoot = (args) =>
    process.getuid?.() === 0 ? attempt(args[0], args.slice(1)) : attempt("sudo", ["-n", ...args]);
  asRoot(["apt-get", "update", "-qq"]);
  asRoot([
    "env",
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
    "install",
    "-y",
    "-qq",
    "--no-install-recommends",
    ...packages,
  ]);
}

/** Installs the missing programs where it can. Otherwise it prints the command that does, and ends this process. */
export function ensurePrograms(programs = Object.keys(PROGRAMS)) {
  const missing = () =>
    programs.filter((program) => !findProgram(program)).map((program) => PROGRAMS[program]);
  if (missing().length > 0) installWithApt(missing().map(({ debian }) => debian));
  const left = missing();
  if (left.length === 0) return;
  const command =
    process.platform === "darwin"
      ? left.map(({ brew }) => `brew install ${brew}`).join(" && ")
      : `sudo apt-get install ${left.map(({ debian }) => debian).join(" ")}`;
  console.error(
    `This command needs ${left.map(({ debian }) => debian).join(" and ")}. Install with:\n\n  ${command}\n`,
  );
  console.error(`Or name the path in ${left.map(({ setting }) => setting).join(" and ")}.`);
  process.exit(1);
}

/** Starts a headless Chromium. Playwright is imported late, since this module loads before `npm ci` has run. */
export async function launchChromium(...flags) {
  const { chromium } = await import("playwright-core");
  return chromium.launch({
    executablePath: findProgram("chromium"),
    args: ["--disable-gpu", "--disable-quic", ...flags],
  });
}
