import { setTimeout } from "node:timers/promises";

export const BOT_MENTION = /(^|\s)@bot\b/i;
const WORD_MS = 40;

/** A backslash before each punctuation mark keeps a user's text from becoming Markdown. */
const asText = (text: string): string => text.replace(/\s+/g, " ").replace(/[!-/:-@[-`{-~]/g, "\\$&");

/** Yields Markdown word by word, as a language model's API does. This bot only counts words. */
export async function* streamReply(message: string): AsyncGenerator<string> {
  const words = message.replace(BOT_MENTION, " ").match(/[\p{L}\p{N}]+/gu) ?? [];
  const longest = words.reduce((best, word) => (word.length > best.length ? word : best), "");
  const reply = `> ${asText(message)}

I am a script, so I can only count:

- Words: **${words.length}**
- The longest: *${longest || "none"}*

This reply is [Markdown](https://commonmark.org/help/), and each word is one write to the store:

\`\`\`
message.text += chunk;
\`\`\``;

  // A long quotation comes in larger chunks, so that every reply takes about as long.
  const chunks = reply.split(/(?<=\s)/);
  const size = Math.ceil(chunks.length / 60);
  while (chunks.length > 0) {
    await setTimeout(WORD_MS);
    yield chunks.splice(0, size).join("");
  }
}
