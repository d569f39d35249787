import { Component, type JSX, localState } from "rxxxt";

export class Download extends Component {
  sent = localState(0);

  save(form: FormData): void {
    this.context.download(`note-${++this.sent}.txt`, String(form.get("note") ?? ""));
  }

  render(): JSX.Element {
    return (
      <form class="stack" onsubmit={({ form }) => this.save(form)}>
        <label>
          Note
          <textarea
            name="note"
            rows={4}
            defaultValue="This text goes to the server, and comes back as a file."
          />
        </label>
        <div class="row spread">
          <button type="submit" class="primary">
            Download
          </button>
          <p class="note" role="status">
            Files sent: {this.sent}
          </p>
        </div>
      </form>
    );
  }
}
