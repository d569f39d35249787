import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Agent, fetch } from "undici";
import { expect, onTestFinished } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { freePort } from "./free-port.js";
import { temporaryFolder } from "./temporary-folder.js";

const documented = (language) =>
  [
    ...readFileSync("docs/deployment.md", "utf8").matchAll(
      new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"),
    ),
  ].map(([, block]) => block);

/** Each returns a configuration from the manual, with its address and certificate changed, and the arguments to run it. */
const PROXIES = {
  nginx(folder, port, { readTimeout, plainPort }) {
    const [site, tls] = documented("nginx");
    const secure = tls.replace("443", `127.0.0.1:${port}`).replaceAll("/etc/ssl/shop", folder);
    const listen = `listen 127.0.0.1:${plainPort};\n${secure}`;
    const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (kind) => `${kind}_temp_path ${kind};`,
    );
    const settings = `access_log off; proxy_read_timeout ${readTimeout}s; ${temporaries.join(" ")}`;
    return [
      `daemon off; pid pid; events {} http { ${settings}\n${site.replace("listen 80;", listen)} }`,
      ["-p", folder, "-c", "config", "-e", "errors"],
    ];
  },
  caddy(_, port) {
    const address = `https://127.0.0.1:${port} {\nbind 127.0.0.1\ntls fullchain.pem privkey.pem`;
    const site = documented("caddyfile")[0].replace("shop.example.com {", address);
    return [
      `{\nadmin off\nauto_https off\nlog {\noutput file errors\n}\n}\n${site}`,
      ["run", "--adapter", "caddyfile", "--config", "config"],
    ];
  },
};

export const PROXY_NAMES = Object.keys(PROXIES);

/**
 * Runs the proxy with TLS until the test ends. The returned `fetch` takes a path under the app, and trusts the proxy.
 * nginx also listens without TLS, on `plainPort`.
 */
export async function startProxy(name, upstreamPorts, { readTimeout = 60 } = {}) {
  const [port, plainPort, folder] = [await freePort(), await freePort(), temporaryFolder()];
  chmodSync(folder, 0o755);
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=shop";
  const files = "-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem";
  execFileSync(findProgram("openssl"), `${request} ${files}`.split(" "), { cwd: folder, stdio: "pipe" });

  const [config, args] = PROXIES[name](folder, port, { readTimeout, plainPort });
  writeFileSync(
    join(folder, "config"),
    config.replace(/:300([01])\b/g, (_, index) => `:${upstreamPorts.at(index % upstreamPorts.length)}`),
  );
  const env = { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
  const proxy = spawn(findProgram(name), args, { cwd: folder, env, stdio: ["ignore", "ignore", "pipe"] });
  let errors = "";
  proxy.stderr.on("data", (chunk) => (errors += chunk));
  const exited = once(proxy, "exit");
  const dispatcher = new Agent({ connect: { ca: readFileSync(join(folder, "fullchain.pem")) } });
  onTestFinished(async () => {
    await dispatcher.destroy();
    // Caddy's graceful stop would wait for the browser's connections, and nginx must stop its workers.
    proxy.kill(name === "caddy" ? "SIGKILL" : "SIGTERM");
    await exited;
  });

  const url = `https://127.0.0.1:${port}/apps/shop`;
  const fetchThrough = (path, init) => fetch(url + path, { ...init, dispatcher });
  await expect
    .poll(() =>
      fetchThrough("/items/0").then(
        ({ status }) => status,
        () => errors,
      ),
    )
    .toBe(200);
  return { url, plainPort, fetch: fetchThrough };
}
