import { randomInt, randomUUID } from "node:crypto";
import { browserState, Component, createStore, type JSX, localState, memo, type Seat } from "rxxxt";
import { redisBackend } from "rxxxt/redis";
import { BOT_MENTION, streamReply } from "./chat/bot.js";
import { Markdown } from "./chat/markdown.js";

interface Message {
  id: string;
  author: string;
  text: string;
  /** Only the bot's replies have this, and only they are Markdown. */
  reply?: "streaming" | "done";
}

const PAGE_SIZE = 20;
const MAX_MESSAGES = 500;
const MAX_MESSAGE_LENGTH = 500;
const MAX_NAME_LENGTH = 30;

const SAMPLES = Array.from(
  { length: 100 },
  (_, index): Message => ({
    id: `sample-${index + 1}`,
    author: "Bot",
    text: `Sample message ${index + 1}`,
  }),
);

// With a Redis, every process that is started with its URL serves the same room.
const url = process.env.CHAT_REDIS_URL;
export const chat = createStore(
  "chat",
  { messages: SAMPLES },
  { backend: url ? redisBackend(url) : undefined },
);
const room = chat.presence<{ name: string }>("room");

// The server never hears whether the sidebar is open.
const sidebar = browserState("chat-sidebar", { open: true }, { persist: true });

export class Chat extends Component {
  id = localState(randomUUID());
  name = localState(`Guest ${randomInt(100, 1000)}`);
  draft = localState("");
  seat?: Seat<{ name: string }>;

  onInit(): void {
    this.seat = this.context.join(room, this.id, { name: this.name });
  }

  rename(name: string): void {
    this.name = name.trim().slice(0, MAX_NAME_LENGTH) || this.name;
    this.seat?.update({ name: this.name });
  }

  async send(): Promise<void> {
    const text = this.draft.trim().slice(0, MAX_MESSAGE_LENGTH);
    this.draft = "";
    if (!text) return;
    chat.state.messages.push({ id: randomUUID(), author: this.name, text });
    // A job runs to its end, so the others get the whole reply even if this user leaves.
    if (BOT_MENTION.test(text)) this.context.addJob(() => replyTo(text));
    if (chat.state.messages.length <= MAX_MESSAGES || chat.status !== "connected") return;
    // A transaction, or two processes that trim at the same time would each remove a message.
    await chat.transact(({ messages }) => messages.splice(0, messages.length - MAX_MESSAGES));
  }

  render(): JSX.Element {
    return (
      <>
        <div class="row">
          <label class="grow">
            Your name
            <input
              value={this.name}
              maxlength={MAX_NAME_LENGTH}
              onchange={({ value }) => this.rename(value)}
            />
          </label>
          <button type="button" aria-expanded={sidebar.get("open")} onclick={sidebar.toggle("open")}>
            People
          </button>
        </div>
        <div class="chat">
          <Messages />
          <People />
        </div>
        <form class="row" onsubmit={() => this.send()}>
          <label class="grow">
            Message
            <input
              value={this.draft}
              oninput={({ value }) => (this.draft = value)}
              maxlength={MAX_MESSAGE_LENGTH}
              placeholder="Hello @bot"
              autocomplete="off"
              required
            />
          </label>
          <button type="submit" class="primary">
            Send
          </button>
        </form>
        <p class="note" role="status">
          {chat.status === "offline"
            ? "Redis is away. Your messages reach the other servers when it is back."
            : "Open this page in a second window, and write. Mention @bot to get a reply."}
        </p>
      </>
    );
  }
}

async function replyTo(text: string): Promise<void> {
  const { messages } = chat.state;
  messages.push({ id: randomUUID(), author: "Bot", text: "", reply: "streaming" });
  // The store has copied the object, and only writes to that copy reach the pages.
  const message = messages[messages.length - 1];
  for await (const chunk of streamReply(text)) message.text += chunk;
  message.reply = "done";
}

// Each of these renders when what it read has changed, and the form above does not.

const Messages = memo(
  class Messages extends Component {
    // An id and not a count, so that a new message does not take an old one from under its reader.
    oldestId = localState(chat.state.messages.at(-PAGE_SIZE)?.id ?? null);

    /** If the oldest message has been trimmed, all that are left are newer. */
    get start(): number {
      const index = chat.state.messages.findIndex(({ id }) => id === this.oldestId);
      return Math.max(index, 0);
    }

    showOlder(): void {
      this.oldestId = chat.state.messages[Math.max(this.start - PAGE_SIZE, 0)].id;
    }

    render(): JSX.Element {
      const { start } = this;
      return (
        <div class="messages" role="log" aria-label="Messages" tabindex={0} data-scroll="end">
          {start > 0 ? (
            <p class="note" onvisible={() => this.showOlder()}>
              Loading older messages…
            </p>
          ) : (
            <p class="note">There are no older messages.</p>
          )}
          <ul>
            {chat.state.messages.slice(start).map((message) => (
              <MessageRow key={message.id} message={message} />
            ))}
          </ul>
        </div>
      );
    }
  },
);

const MessageRow = memo(function MessageRow({ message }: { message: Message }): JSX.Element {
  const { author, text, reply } = message;
  // With aria-busy, a screen reader can wait for the whole reply.
  return (
    <li class={["message", { reply: reply !== undefined }]} aria-busy={reply && reply === "streaming"}>
      <strong>{author}</strong> {reply ? <Markdown text={text} /> : text}
    </li>
  );
});

const People = memo(function People(): JSX.Element {
  return (
    <section class="people" aria-label="People" hidden={sidebar.not("open")}>
      <h2>{room.list.length} here</h2>
      <ul>
        {room.list.map(({ id, data }) => (
          <li key={id}>{data.name}</li>
        ))}
      </ul>
    </section>
  );
});
