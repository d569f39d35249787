import { Component, type JSX, localState } from "rxxxt";

interface Todo {
  id: number;
  text: string;
  done: boolean;
}

export class Todos extends Component {
  todos = localState<Todo[]>([
    { id: 1, text: "Start the examples", done: true },
    { id: 2, text: "Edit this text", done: false },
    { id: 3, text: "Move this one up", done: false },
  ]);
  // An id is never used twice, or a late click on a deleted row could reach a new one.
  nextId = localState(4);
  draft = localState("");

  add(): void {
    const text = this.draft.trim();
    if (text) this.todos.push({ id: this.nextId++, text, done: false });
    this.draft = "";
  }

  /** An empty text is refused, and the field shows the old one again. */
  edit(todo: Todo, text: string): void {
    todo.text = text.trim() || todo.text;
  }

  move(todo: Todo, step: 1 | -1): void {
    const from = this.todos.indexOf(todo);
    const to = from + step;
    if (to in this.todos) [this.todos[from], this.todos[to]] = [this.todos[to], todo];
  }

  remove(todo: Todo): void {
    this.todos = this.todos.filter(({ id }) => id !== todo.id);
  }

  render(): JSX.Element {
    const left = this.todos.filter(({ done }) => !done).length;
    return (
      <>
        <form class="row" onsubmit={() => this.add()}>
          <label class="grow">
            New todo
            <input
              value={this.draft}
              oninput={({ value }) => (this.draft = value)}
              autocomplete="off"
              required
            />
          </label>
          <button type="submit" class="primary">
            Add
          </button>
        </form>
        <ul class="rows todos">{this.todos.map((todo) => this.renderTodo(todo))}</ul>
        <p class="note" role="status">
          {this.todos.length === 0 ? "Nothing to do" : `${left} of ${this.todos.length} left`}
        </p>
      </>
    );
  }

  // The arrows use aria-disabled: a button that becomes disabled would lose the keyboard's focus.
  renderTodo(todo: Todo): JSX.Element {
    return (
      <li key={todo.id} class={{ done: todo.done }}>
        <input
          type="checkbox"
          aria-label={`Done: ${todo.text}`}
          checked={todo.done}
          onchange={({ checked }) => (todo.done = checked)}
        />
        <input
          type="text"
          aria-label={`Edit: ${todo.text}`}
          value={todo.text}
          onchange={({ value }) => this.edit(todo, value)}
        />
        <button
          type="button"
          aria-label={`Move up: ${todo.text}`}
          aria-disabled={todo === this.todos[0]}
          onclick={() => this.move(todo, -1)}
        >
          ↑
        </button>
        <button
          type="button"
          aria-label={`Move down: ${todo.text}`}
          aria-disabled={todo === this.todos.at(-1)}
          onclick={() => this.move(todo, 1)}
        >
          ↓
        </button>
        <button type="button" aria-label={`Delete: ${todo.text}`} onclick={() => this.remove(todo)}>
          ×
        </button>
      </li>
    );
  }
}
