import { HTTPException } from "hono/http-exception";
import { type App, Component, createStore, type JSX, localState } from "rxxxt";
import { bearerAuth, eventStream, openApi, openApiPage, Routes } from "rxxxt/http";
import { z } from "zod";

const TOKEN = "demo-token";
const MOST_NOTES = 20;

const Draft = z.object({ text: z.string().trim().min(1).max(200) });
const Note = Draft.extend({ id: z.int(), author: z.string() });
type Note = z.infer<typeof Note>;

/** Pages that read it are patched when it changes, whoever changes it. */
const board = createStore("notes", { notes: [] as Note[], lastId: 0 });

function addNote(text: string, author: string): Note {
  const { state } = board;
  const note = { id: state.lastId + 1, text, author };
  board.batch(() => {
    state.lastId = note.id;
    if (state.notes.push(note) > MOST_NOTES) state.notes.shift();
  });
  return note;
}

const auth = bearerAuth({ tokens: { robot: TOKEN } });

const api = new Routes({ prefix: "/api" })
  // Before the token is asked for, since a browser's EventSource cannot send one.
  .get(
    "/events",
    { name: "events", summary: "The notes, after each change", produces: "text/event-stream" },
    (c) =>
      eventStream(c, ({ send }) => {
        const sendNotes = (): void => void send(board.state.notes, { event: "notes" });
        sendNotes();
        return board.on("notes", sendNotes);
      }),
  )
  .use(auth)
  .get("/notes", { summary: "List the notes", response: z.array(Note) }, () => board.state.notes)
  .post(
    "/notes",
    { name: "add", summary: "Add a note", body: Draft, response: Note, status: 201 },
    (c, { body }) => addNote(body.text, auth.of(c)),
  )
  .delete(
    "/notes/{id:int}",
    { summary: "Delete a note", status: 204, errors: { 404: "No such note" } },
    (_, { params }) => {
      const index = board.state.notes.findIndex(({ id }) => id === params.id);
      if (index < 0) throw new HTTPException(404, { message: "No such note." });
      board.state.notes.splice(index, 1);
    },
  );

export function serveApi(app: App): void {
  const document = openApi(api, { title: "Notes", version: "1.0.0" });
  api.addTo(app.http);
  app.http.get("/api/openapi.json", (c) => c.json(document));
  app.http.get("/api/docs", openApiPage(document));
}

export class Notes extends Component {
  draft = localState("");

  add(): void {
    const { data } = Draft.safeParse({ text: this.draft });
    if (data) addNote(data.text, "a visitor");
    this.draft = "";
  }

  render(): JSX.Element {
    return (
      <>
        <p class="note">
          Post a note from <a href="/api/docs">the OpenAPI page</a> with the token <code>{TOKEN}</code>, or
          from a shell. It shows here, and in <a href={api.url("events")}>the event stream</a>.
        </p>
        <code>
          curl --oauth2-bearer {TOKEN} --json '{'{"text": "Hello"}'}' {this.context.getHeader("host")}
          {api.url("add")}
        </code>
        <form class="row" onsubmit={() => this.add()}>
          <input
            class="grow"
            type="text"
            aria-label="Note"
            maxlength={200}
            value={this.draft}
            oninput={({ value }) => (this.draft = value)}
          />
          <button type="submit" class="primary">
            Add
          </button>
        </form>
        <ul aria-label="Notes">
          {board.state.notes.map(({ id, text, author }) => (
            <li key={id}>
              {text} <span class="note">by {author}</span>
            </li>
          ))}
        </ul>
      </>
    );
  }
}
