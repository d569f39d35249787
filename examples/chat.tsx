import { randomInt, randomUUID } from "node:crypto";
import { browserState, Component, createStore, type JSX, localState, memo, type Seat } from "rxxxt";
import { redisBackend } from "rxxxt/redis";

interface Message {
  id: string;
  author: string;
  text: string;
}

const MOST_MESSAGES = 100;
const LONGEST_MESSAGE = 500;
const LONGEST_NAME = 30;

// With a Redis, every process that is started with its URL serves the same room.
const url = process.env.CHAT_REDIS_URL;
export const chat = createStore(
  "chat",
  { messages: [] as Message[] },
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
    this.name = name.trim().slice(0, LONGEST_NAME) || this.name;
    this.seat?.update({ name: this.name });
  }

  async send(): Promise<void> {
    const text = this.draft.trim().slice(0, LONGEST_MESSAGE);
    this.draft = "";
    if (!text) return;
    chat.state.messages.push({ id: randomUUID(), author: this.name, text });
    if (chat.state.messages.length <= MOST_MESSAGES || chat.status !== "connected") return;
    // A transaction, or two processes that trim at the same time would each remove a message.
    await chat.transact(({ messages }) => messages.splice(0, messages.length - MOST_MESSAGES));
  }

  render(): JSX.Element {
    return (
      <>
        <div class="row">
          <label class="grow">
            Your name
            <input value={this.name} maxlength={LONGEST_NAME} onchange={({ value }) => this.rename(value)} />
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
              maxlength={LONGEST_MESSAGE}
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
            : "Open this page in a second window, and write."}
        </p>
      </>
    );
  }
}

// Each of these renders when what it read has changed, and the form above does not.

const Messages = memo(function Messages(): JSX.Element {
  return (
    <div class="messages" role="log" aria-label="Messages" tabindex={0}>
      <ul>
        {chat.state.messages.map(({ id, author, text }) => (
          <li key={id}>
            <strong>{author}</strong> {text}
          </li>
        ))}
      </ul>
    </div>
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
