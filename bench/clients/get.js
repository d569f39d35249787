import { get } from "node:http";
import { text } from "node:stream/consumers";

export async function getHtml(url, agent) {
  const response = await new Promise((resolve, reject) => get(url, { agent }, resolve).on("error", reject));
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}.`);
  return text(response);
}
