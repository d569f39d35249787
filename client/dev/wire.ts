import {
  EVENTS_CONTENT_TYPE,
  joinParts,
  type PostMessage,
  type ServerMessage,
  type SocketMessage,
} from "../../shared/protocol.js";
import { EventLog } from "./event-log.js";

const byteLength = (text: string): number => new TextEncoder().encode(text).length;

/** Listens to the runtime's sockets and posts, so that the runtime needs no code for the inspector. */
export class Wire extends EventTarget {
  readonly log = new EventLog();
  /** The session that has welcomed the page's socket, while that is open. */
  session: string | undefined;
  /** This is false once events travel by HTTP. */
  wantsSocket = false;
  #socket: WebSocket | undefined;

  constructor(readonly beforeWholeContent: () => void) {
    super();
    this.#tapSockets();
    this.#tapPosts();
  }

  get hasSocket(): boolean {
    return (this.#socket?.readyState ?? WebSocket.CLOSED) <= WebSocket.OPEN;
  }

  #sent(text: string): void {
    const message: SocketMessage | PostMessage = JSON.parse(text);
    if (message.type === "post") this.wantsSocket = false;
    if (!("events" in message) || message.events.length === 0) return;
    for (const event of message.events) this.log.addEvent(event);
    this.dispatchEvent(new Event("change"));
  }

  #received(text: string): void {
    const message: ServerMessage = JSON.parse(text);
    if (message.type === "welcome") [this.session, this.wantsSocket] = [message.session, true];
    else if (message.type) return;
    else {
      if (message.html !== undefined && !message.ack) this.beforeWholeContent();
      if (message.socket === false) this.wantsSocket = false;
      this.log.addPatch(message, byteLength(text));
    }
    this.dispatchEvent(new Event("change"));
  }

  #tapSockets(): void {
    const tap = (socket: WebSocket): void => {
      this.#socket = socket;
      const send = socket.send.bind(socket);
      socket.send = (text) => {
        send(text);
        this.#sent(text as string);
      };
      const join = joinParts();
      socket.addEventListener("message", ({ data }) => {
        const text = join(data);
        if (text) this.#received(text);
      });
      socket.addEventListener("close", () => {
        if (this.#socket === socket) this.session = undefined;
      });
    };
    globalThis.WebSocket = new Proxy(WebSocket, {
      construct(Native, given, target): WebSocket {
        const socket = Reflect.construct(Native, given, target);
        if (String(given[1]).startsWith("rxxxt.")) tap(socket);
        return socket;
      },
    });
  }

  #tapPosts(): void {
    const nativeFetch = fetch;
    globalThis.fetch = async (input, init) => {
      if (new Headers(init?.headers).get("content-type") !== EVENTS_CONTENT_TYPE)
        return nativeFetch(input, init);
      this.#sent(init?.body as string);
      const response = await nativeFetch(input, init);
      if (!response.body || response.headers.get("content-type") !== EVENTS_CONTENT_TYPE) return response;
      return new Response(response.body.pipeThrough(this.#lineTap()), response);
    };
  }

  #lineTap(): TransformStream<Uint8Array, Uint8Array> {
    const decoder = new TextDecoder();
    let rest = "";
    return new TransformStream({
      transform: (chunk, controller) => {
        const lines = (rest + decoder.decode(chunk, { stream: true })).split("\n");
        rest = lines.pop() as string;
        for (const line of lines) this.#received(line);
        controller.enqueue(chunk);
      },
    });
  }
}
