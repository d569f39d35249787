import { readFile } from "node:fs/promises";
import { Component, createStore, El, localState, upload } from "rxxxt";

export const news = createStore("news", { text: "none" });

export class Page extends Component {
  count = localState(0);
  uploaded = localState("");
  file = upload();

  async save() {
    await this.file.take(async ({ name, path }) => {
      this.uploaded = `${name}: ${(await readFile(path)).length}`;
    });
  }

  render() {
    return El.main(
      {},
      El.button({ id: "count", onclick: () => this.count++ }, `Count ${this.count}`),
      El.p({ id: "live" }, String(this.context.isLive)),
      El.p({ id: "news" }, news.state.text),
      El.form(
        { onsubmit: () => this.save() },
        El.input({ ...this.file.input(), "aria-label": "File" }),
        El.button({ id: "save" }, "Save"),
      ),
      El.p({ id: "uploaded" }, this.uploaded),
    );
  }
}
